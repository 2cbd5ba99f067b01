"""What someone who is not watching learns of a run, and what they must never learn."""

import json
import os
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from killing import start_writing, wait_until

from smallacre.warehouse.outstanding import dismiss_run

# Long, because the times and ids in Prefect's database spell a given 7 digits once in 150 runs.
MARKER = "765432135791"
MARKER_WHOLE_OR_ROUNDED = re.compile(MARKER.encode() + rb"|7\.\d+e\+11")
SEASON = 'year = {year}\n[sources]\nsurvey = "survey_{{year}}.csv"\n'


def write_season(season, year, maryland=900):
    rows = [f"{year},corn,170{n:02},planted,{90 * n},{9 * n}" for n in range(1, 19, 2)]
    rows += [f"{year},corn,24001,planted,{maryland},90"]
    header = "year,commodity,county_fips,measure,estimate,se"
    season.write(f"survey_{year}.csv", "\n".join([header, *rows]))
    season.write("season.toml", SEASON.format(year=year))


def flow_run_of(season):
    from prefect import get_client

    with get_client(sync_client=True) as client:
        latest = season.one("select arg_max(flow_run_id, run_number) from runs")
        return client.read_flow_run(latest)


def has_stored_failure(flow_run):
    """The server writes task runs and events in batches, some seconds after they happen."""
    from prefect import get_client

    tasks = {"flow_run_id": {"any_": [str(flow_run.id)]}, "state": {"type": {"any_": ["FAILED"]}}}
    events = {
        "event": {"name": ["prefect.task-run.Failed", "prefect.flow-run.Failed"]},
        "any_resource": {"id": [f"prefect.flow-run.{flow_run.id}"]},
    }
    with get_client(sync_client=True) as client:
        count_tasks = client.request("POST", "/task_runs/count", json={"task_runs": tasks}).json()
        stored = client.request("POST", "/events/filter", json={"filter": events}).json()["events"]
    return count_tasks > 0 and {one["event"] for one in stored} == set(events["event"]["name"])


@pytest.fixture
def inbox(prefect_server):
    """The bodies that the notification block custom-webhook/ops sends to loopback."""
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    bodies = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        CustomWebhookNotificationBlock(
            name="ops",
            url=f"http://127.0.0.1:{server.server_port}/",
            json_data={"subject": "{{subject}}", "text": "{{body}}"},
        ).save("ops", overwrite=True)
        yield bodies
        server.shutdown()


def test_one_seasons_success_hides_no_others_failure(blank):
    write_season(blank, 2020, maryland=-1)
    assert blank.run().status == "partial"
    write_season(blank, 2021)
    assert blank.run().status == "succeeded"
    status = json.loads(blank.command("status", "--format", "json").stdout)
    assert [(one["year"], one["state_fips"]) for one in status["outstanding_failures"]] == [
        (2020, "24")
    ]
    write_season(blank, 2020)
    assert blank.flow("rerun").status == "succeeded"
    assert blank.query("from outstanding_failures") == []
    assert blank.query(
        "select distinct year from estimates where area_id = '24001' order by 1"
    ) == [
        (2020,),
        (2021,),
    ]


def test_a_dismissed_failure_is_no_longer_outstanding(blank):
    write_season(blank, 2020, maryland=-1)
    run_id = blank.run().run_id
    assert len(blank.query("from outstanding_failures")) == 1
    dismiss_run(blank.warehouse, run_id)
    assert blank.query("from outstanding_failures") == []


def test_a_trial_is_kept_and_changes_no_standing_figure(blank):
    write_season(blank, 2020)
    blank.run()
    standing = blank.query("from estimates order by all")
    write_season(blank, 2020, maryland=5000)
    trial = blank.run(trial=True)
    assert blank.query("from estimates order by all") == standing
    tried = "select estimate from estimate_history where run_id = ? and area_id = '24001'"
    assert blank.one(tried, trial.run_id) > 3000


def test_a_failure_is_told_by_name_and_quotes_no_figure(blank, inbox):
    write_season(blank, 2020, maryland=f"-{MARKER}")
    blank.append("season.toml", '[notify]\non_failure = ["custom-webhook/ops"]\n')
    result = blank.command("run", "season.toml", env={"PREFECT_LOGGING_LEVEL": "INFO"})
    assert result.returncode == 1
    [word] = inbox
    flow_run = flow_run_of(blank)
    assert "crops 2020" in flow_run.name
    for text in (word, flow_run.state.message):
        assert "MD corn" in text
        assert "estimate_not_negative" in text
    assert MARKER in blank.failures()["found"].item().replace(",", "")
    wait_until(lambda: has_stored_failure(flow_run))
    # Pages move from the write-ahead log to the database, so the log is read first.
    home = Path(os.environ["PREFECT_HOME"])
    recorded = [path.read_bytes() for path in sorted(home.glob("prefect.db*"), reverse=True)]
    assert any(b"estimate_not_negative" in content for content in recorded)
    for content in (*recorded, word.encode(), result.stderr.encode()):
        text = content.replace(b",", b"")
        leaks = MARKER_WHOLE_OR_ROUNDED.finditer(text)
        assert [text[max(leak.start() - 100, 0) : leak.end()] for leak in leaks] == []


def test_a_killed_run_is_marked_as_crashed(simulated, inbox):
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter

    def state():
        with get_client(sync_client=True) as client:
            named = FlowRunFilter(name={"like_": "crops 2024"}, id={"not_any_": earlier})
            return next((one.state for one in client.read_flow_runs(flow_run_filter=named)), None)

    with get_client(sync_client=True) as client:
        earlier = [one.id for one in client.read_flow_runs()]
    simulated.append("season.toml", '[notify]\non_failure = ["custom-webhook/ops"]\n')
    with start_writing(simulated) as process:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        wait_until(lambda: state() and children.read_text(), process)
        process.kill()
    wait_until(lambda: inbox)
    assert "crashed" in inbox[0]
    assert state().is_crashed()


def test_importing_smallacre_sets_only_the_telemetry_switches():
    program = (
        "import os; before = set(os.environ); import smallacre; print(*set(os.environ) - before)"
    )
    result = subprocess.run(
        [sys.executable, "-c", program], env={}, capture_output=True, text=True, check=True
    )
    names = result.stdout.split()
    assert names
    assert all(any(word in name for word in ("ANALYTICS", "TELEMETRY", "TRACK")) for name in names)
