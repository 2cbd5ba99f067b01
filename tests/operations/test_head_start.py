"""Work that is done while the server starts changes nothing but the wait."""

import os
import subprocess
import sys

import pytest

from smallacre import sources
from smallacre.flows.head_start import HeadStart
from smallacre.flows.loading import check_season

SURVEY = """year,commodity,county_fips,measure,estimate,se
2020,corn,24001,planted,900,90
2020,corn,24003,planted,800,90
"""
SEASON = 'year = 2020\n[sources]\nsurvey = "survey.csv"\n'


@pytest.fixture
def reads(monkeypatch):
    names, read = [], sources.read_source
    monkeypatch.setattr(
        sources, "read_source", lambda name, *rest: names.append(name) or read(name, *rest)
    )
    return names


def head_start(season, survey=SURVEY, *, is_server_ready=False):
    season.write("survey.csv", survey)
    season.write("season.toml", SEASON)
    call = {"path": season.folder / "season.toml", "warehouse": season.warehouse}
    return HeadStart([call]).used_until(lambda: is_server_ready)


def check(season):
    return check_season(str(season.folder / "season.toml"), str(season.warehouse), None).status


def test_a_file_that_was_read_ahead_or_stored_is_not_read_again(blank, reads):
    for _ in range(2):
        with head_start(blank):
            assert reads == ["survey"]
            assert check(blank) == "succeeded"
        assert reads == ["survey"]
    assert blank.one("select sum(estimate) from raw_survey") == 1700


def test_a_file_that_changes_after_it_was_read_ahead_is_used_as_it_is_now(blank):
    with head_start(blank):
        blank.write("survey.csv", SURVEY.replace("800", "700"))
        check(blank)
    assert blank.one("select sum(estimate) from raw_survey") == 1600


def test_a_file_that_could_not_be_read_ahead_is_refused_by_the_run(blank):
    with head_start(blank, ""):
        assert check(blank) == "refused"
    assert blank.query("select check_name from quality_failures") == [("empty_file",)]


def test_nothing_is_read_ahead_once_the_server_answers(blank, reads):
    with head_start(blank, is_server_ready=True):
        assert reads == []


def test_a_slip_in_the_season_file_stops_the_server_before_it_makes_a_database(tmp_path):
    (tmp_path / "season.toml").write_text("yaer = 2020")
    env = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    result = subprocess.run(
        [sys.executable, "-m", "smallacre", "run", "season.toml"],
        cwd=tmp_path,
        env=env | {"PREFECT_HOME": str(tmp_path / "prefect")},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, "yaer" in result.stderr) == (2, True)
    assert not list(tmp_path.rglob("*.db"))
