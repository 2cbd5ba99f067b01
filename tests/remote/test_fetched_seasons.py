"""Seasons whose files are addresses, from the commands to the warehouse."""

import csv
import hashlib
import io
import shutil
import sys
import tomllib

import pytest
from loopback_site import KEY, Reply, api_row
from seasons import SeasonFolder

from smallacre.cli.main import main
from smallacre.flows.loading import check_season
from smallacre.season.loader import load_season

PLANTED = "CORN - ACRES PLANTED"
SURVEY = b"""year,commodity,county_fips,measure,estimate,se
2021,corn,17001,planted,120000,9000
2021,corn,17003,planted,many,900
"""


@pytest.fixture
def command(monkeypatch, capsys):
    def call(*words):
        monkeypatch.setattr(sys, "argv", ["smallacre", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, " ".join("".join(capsys.readouterr()).split())

    return call


@pytest.fixture
def folder(empty_warehouse, tmp_path):
    shutil.copy(empty_warehouse, tmp_path)
    return SeasonFolder(tmp_path)


def check(folder):
    return check_season(str(folder.path), str(folder.warehouse), []).status


def test_lineage_and_messages_name_the_address_without_its_secrets(site, folder):
    site.files["/survey.csv"] = SURVEY
    site.rows = [api_row(year, "17001", PLANTED, 118_000, "IL") for year in (2019, 2020)]
    folder.write(
        "season.toml",
        f"""year = 2021
        [sources]
        survey = "{site.url}/survey.csv?sig=SECRET"
        official = {{ path = "{site.url}/api", query.earlier_years = 3 }}
        cdl = {{ path = "{site.url}/cdl_{{year}}.csv", optional = true }}""",
    )
    check(folder)
    survey = f"{site.url}/survey.csv?sig=***"
    assert folder.query("select source, path from run_files order by all") == [
        ("official", f"{site.url}/api#official"),
        ("survey", survey),
    ]
    downloads = folder.frame("from run_downloads join run_files using (run_id, file_id)")
    assert downloads["address"].str.extract(r"year=(\d+)")[0].dropna().tolist() == ["2019", "2020"]
    assert hashlib.sha256(SURVEY).hexdigest() in set(downloads["sha256"])
    bad_cell = folder.failures().query("row_number == 3")
    assert set(bad_cell["path"]) == {survey}
    assert folder.one("select status from runs") == "failed"
    assert "not_published" in set(folder.failures("warning")["check_name"])
    for (table,) in folder.query("select table_name from duckdb_tables()"):
        stored = str(folder.query(f"from {table}"))
        assert KEY not in stored
        assert "SECRET" not in stored


def test_every_file_that_cannot_be_had_is_named_and_the_season_refused(site, folder):
    sources = f'survey = "{site.url}/a.csv"\nofficial = "{site.url}/b.csv"'
    folder.write("season.toml", f"year = 2021\n[sources]\n{sources}")
    site.mishaps["b.csv"] = [Reply(401)]
    assert check(folder) == "refused"
    assert folder.failures().set_index("check_name")["path"].to_dict() == {
        "not_published": f"{site.url}/a.csv",
        "download_failed": f"{site.url}/b.csv",
    }


def test_fetch_only_downloads_and_says_what_it_lacks(site, command, tmp_path):
    path = tmp_path / "season.toml"
    path.write_text(f'year = 2021\n[sources]\nsurvey = "{site.url}/survey_{{year}}.csv"')
    site.files["/survey_2021.csv"] = SURVEY
    status, said = command("fetch", path, "--year", 2021, "--year", 2022)
    assert (status, "1 of 2 files could not be fetched" in said) == (2, True)
    site.requests.clear()
    status, said = command("fetch", path)
    assert (status, site.requests, "kept since" in said) == (0, [], True)
    assert sorted(one.name for one in tmp_path.iterdir()) == ["downloads", "season.toml"]


@pytest.mark.parametrize("program", ["crops", "cash_rents"])
@pytest.mark.parametrize("more", [[], ["--bulk"]], ids=["api", "bulk"])
def test_init_writes_a_season_of_the_agencies_addresses(command, tmp_path, program, more):
    words = ("init", tmp_path, "--public", "--year", 2023, "--program", program, *more)
    assert command(*words)[0] == 0
    season = load_season(tmp_path / "season.toml")
    assert (season.program, season.year) == (program, 2023)
    assert bool(season.sources.published[0].query) == (not more)
    for _, file in season.sources.files():
        assert file.place.startswith("https://")
        assert file.place.split("/")[2].endswith((".usda.gov", ".noaa.gov"))
    assert "already" in command(*words)[1]


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("--public", "needs --year"),
        ("--public --year 2023 --state Iowaa", "Did you mean Iowa?"),
        ("--public --year 2023 --commodity corm", "Did you mean corn?"),
        ("--public --year 2023 --program custom", "no season of public files"),
        ("--public --year 2023 --mirror folder", "takes a folder's address"),
        ("--bulk", "go with --public"),
    ],
)
def test_init_refuses_what_it_cannot_write(command, tmp_path, words, refusal):
    status, said = command("init", tmp_path / "new", *words.split())
    assert (status, refusal in said, list(tmp_path.iterdir())) == (2, True, [])


def test_init_without_public_takes_a_year(command, tmp_path):
    command("init", tmp_path, "--year", 2019)
    assert tomllib.loads((tmp_path / "season.toml").read_text())["year"] == 2019


def test_out_takes_an_address(site, landed, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words, file in [(["export", "--confidential"], "a.csv"), (["report"], "a.html")]:
        out = f"{site.url}/box/{file}?sig=SECRET"
        status, said = command(*words, "--out", out, "--warehouse", landed.warehouse)
        assert (status, f"{file}?sig=***" in said, "SECRET" in said) == (0, True, False)
    rows = list(csv.reader(io.StringIO(site.files["/box/a.csv"].decode())))
    assert len(rows) - 1 == landed.one("select count(*) from estimates")
    assert site.files["/box/a.html"].lower().startswith(b"<!doctype html>")
    assert list(tmp_path.iterdir()) == []


def test_an_export_does_not_replace_an_input_at_its_address(site, folder, command):
    site.files["/survey.csv"] = SURVEY
    folder.write("season.toml", f'year = 2021\n[sources]\nsurvey = "{site.url}/survey.csv?sig=A"')
    check(folder)
    out = f"{site.url}/survey.csv?sig=B"
    status, said = command("export", "--out", out, "--warehouse", folder.warehouse)
    assert (status, "is a season's survey file" in said) == (2, True)
