import json
import os
import re
import signal
import subprocess
import sys
from datetime import UTC, datetime

import httpx
import pytest
import yaml
from killing import wait_until
from seasons import SeasonFolder

from smallacre.deployments.served import DEFINITIONS, deployments_for
from smallacre.season.errors import SmallacreError

SURVEY = """year,commodity,county_fips,measure,estimate,variance
2023,corn,17001,planted,90000,4e7
2023,corn,19001,planted,90000,-1
"""


def test_the_calendar_is_nasss(tmp_path):
    with pytest.raises(SmallacreError, match="row_crops"):
        deployments_for(tmp_path, tmp_path / "w.duckdb")
    for name in ("small_grains", "row_crops", "cash_rents", "farm_labor"):
        (tmp_path / f"{name}.toml").touch()
    months = {
        deployment.name: deployment.schedules[0].schedule.cron.split()[3]
        for deployment in deployments_for(tmp_path, tmp_path / "w.duckdb")
    }
    assert months.pop("rerun-failures")
    assert months == {
        "small-grains": "12",
        "row-crops": "2",
        "cash-rents": "8",
        "farm-labor": "5,11",
    }


def test_prefect_yaml_deploys_to_a_work_pool(prefect_server, tmp_path):
    from prefect import get_client

    pool = {"name": "smallacre", "type": "process"}
    command = ["-m", "prefect", "--no-prompt", "deploy", "--all", "--prefect-file", DEFINITIONS]
    # Prefect's client tries again while the server's database is busy.
    with get_client(sync_client=True) as client:
        client.request("POST", "/work_pools/", json=pool)
        subprocess.run([sys.executable, *command], cwd=tmp_path, check=True, capture_output=True)
        deployed = client.request("POST", "/deployments/filter").json()
    defined = yaml.safe_load(DEFINITIONS.read_text())["deployments"]
    assert {one["name"]: one["entrypoint"] for one in deployed} == {
        one["name"]: one["entrypoint"] for one in defined
    }


def test_serve_starts_a_server_and_a_scheduled_run_lands_its_own_year(tmp_path):
    season = SeasonFolder(tmp_path)
    season.write("row_crops.toml", 'year = 2000\n[sources]\nsurvey = "{year}/survey.csv"\n')
    (tmp_path / "2023").mkdir()
    season.write("2023/survey.csv", SURVEY)
    env = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    env |= {"PREFECT_HOME": str(tmp_path / "prefect"), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    log = tmp_path / "serve.log"
    command = [sys.executable, "-u", "-m", "smallacre", "serve", "--port", "0"]
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=tmp_path, env=env, stdout=output, stderr=output) as serving,
    ):
        try:
            wait_until(lambda: "Serving" in log.read_text(), serving)
            api = httpx.Client(
                base_url=re.search(r"UI is at (\S+)", log.read_text())[1], timeout=60
            )

            def ask(method, path, body=None):
                """Prefect answers 503 while its own database is busy, and expects another try."""
                answers = []

                def is_answered():
                    answers.append(api.request(method, path, json=body, follow_redirects=True))
                    return answers[-1].is_success

                wait_until(is_answered, serving)
                return answers[-1]

            named = "/api/deployments/name/smallacre-scheduled-season/row-crops"
            deployment = ask("GET", named).json()["id"]
            assert "<html" in ask("GET", "/").text

            february = datetime(2024, 2, 10, tzinfo=UTC).isoformat()
            state = {"type": "SCHEDULED", "state_details": {"scheduled_time": february}}
            request = {"state": state, "idempotency_key": "february"}
            created = ask("POST", f"/api/deployments/{deployment}/create_flow_run", request)
            address = f"/api/flow_runs/{created.json()['id']}"
            ended = ("COMPLETED", "FAILED", "CRASHED")
            wait_until(lambda: ask("GET", address).json()["state_type"] in ended, serving)
            assert ask("GET", address).json()["state_type"] == "FAILED", log.read_text()
            assert "IA corn" in json.dumps(ask("POST", "/api/artifacts/filter").json())
            wait_until(lambda: "fit IL corn" in ask("POST", "/api/task_runs/filter").text, serving)
        finally:
            serving.send_signal(signal.SIGINT)
    assert season.query(
        "select distinct year, state_fips from estimates where level = 'state'"
    ) == [(2023, "17")]
