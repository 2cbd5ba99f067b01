"""smallacre inside someone else's program leaves that program's settings alone."""

import os
import subprocess
import sys

SURVEY = """year,commodity,county_fips,measure,estimate,se
2020,corn,24001,planted,900,90
2020,corn,24003,planted,-1,90
"""
USE_THE_API = """
import contextlib, logging, warnings
import smallacre

def state():
    loggers = [logging.getLogger(name) for name in ("", "uvicorn", "uvicorn.access")]
    settings = [(one.level, one.propagate, one.disabled, [*one.handlers]) for one in loggers]
    return settings, logging.root.manager.disable, warnings.showwarning

before = state()
with contextlib.suppress(smallacre.SmallacreError):
    smallacre.run_season("season.toml")
assert state() == before, (before, state())
"""


def run_python(program, folder, env):
    result = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, env=env, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result


def run_beside_a_season(program, season):
    season.write("survey.csv", SURVEY)
    season.write("season.toml", 'year = 2020\n[sources]\nsurvey = "survey.csv"\n')
    result = run_python(program, season.folder, os.environ)
    assert season.query("select status from runs") == [("failed",)]
    return result


def test_the_callers_log_file_and_warnings_outlive_a_run(blank):
    set_up = """
import logging
logging.basicConfig(filename="own.log", filemode="w", level=logging.INFO)
logging.getLogger("uvicorn.access").addHandler(logging.NullHandler())
"""
    afterwards = "logging.info('a line of our own'); warnings.warn('a warning of our own')"
    result = run_beside_a_season(set_up + USE_THE_API + afterwards, blank)
    assert "a line of our own" in (blank.folder / "own.log").read_text()
    assert "a warning of our own" in result.stderr


def test_a_run_sets_up_no_logging_and_the_callers_own_flow_still_logs(blank):
    own_flow = """
import prefect
prefect.flow(lambda: prefect.get_run_logger().info("a line of our own"), name="own")()
"""
    result = run_beside_a_season(USE_THE_API + own_flow, blank)
    assert result.stderr.count("a line of our own") == 1
    assert "smallacre" not in result.stdout + result.stderr


def test_importing_smallacre_leaves_the_prefect_profile_in_force(tmp_path):
    profiles = """active = "own"
[profiles.own]
PREFECT_API_URL = "http://127.0.0.1:1/api"
PREFECT_LOGGING_LEVEL = "ERROR"
PREFECT_SERVER_ALLOW_EPHEMERAL_MODE = "false"
"""
    (tmp_path / "profiles.toml").write_text(profiles)
    program = """
import smallacre, smallacre.flows.season
from prefect.settings import get_current_settings
settings = get_current_settings()
print(settings.api.url, settings.logging.level, settings.server.ephemeral.enabled)
"""
    result = run_python(program, tmp_path, {"PREFECT_HOME": str(tmp_path)})
    assert result.stdout.split() == ["http://127.0.0.1:1/api", "ERROR", "False"]
    assert (tmp_path / "profiles.toml").read_text() == profiles
