"""Exports of a simulated crop season: their formats, their filters and what they withhold."""

import csv
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

from smallacre import SmallacreError
from smallacre.report.export import Selection, export_estimates, formats, workbook
from smallacre.season.files import SourceFile
from smallacre.season.schema import Season
from smallacre.sources import read_source
from smallacre.warehouse.writer import writing

SUFFIXES = ["csv", "parquet", "xlsx"]
KEYS = ["commodity", "level", "area_id", "measure"]
TOTALS = ["planted", "harvested", "production"]


def read_back(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    codes = dict.fromkeys(["area_id", "state_fips", "district_id"], str)
    if path.suffix == ".csv":
        return pd.read_csv(path, dtype=codes)
    return pd.read_excel(path, dtype=codes, engine="calamine")


@pytest.fixture
def export(released_season, tmp_path):
    def export(name, is_public=False, layout="table", **filters):
        path, selection = tmp_path / name, Selection(**filters)
        options = {"is_public": is_public, "is_confidential": not is_public, "layout": layout}
        export_estimates(released_season.warehouse, path, selection, **options)
        return path

    return export


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_format_holds_the_estimates_in_full(landed, export, suffix):
    found = read_back(export(f"it's new/all.{suffix}")).set_index(KEYS).sort_index()
    expected = landed.frame("from estimates").set_index(KEYS).sort_index()
    assert set(found) == {*expected, "unit", "state_name", "confidential"}
    assert found.index.equals(expected.index)
    for column in ("estimate", "se", "rounded", "survey_estimate"):
        assert found[column].tolist() == pytest.approx(list(expected[column]), 1e-15, nan_ok=True)
    assert found["is_publishable"].tolist() == expected["is_publishable"].tolist()
    assert found.loc[("corn", "state", "17", "yield"), "unit"] == "bu per acre"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_public_export_holds_no_withheld_figure_and_adds_up(landed, export, suffix):
    rows = read_back(export(f"public.{suffix}", is_public=True))
    assert list(rows.select_dtypes("number").dropna(axis=1, how="all")) == [
        "year",
        "rounded",
        "cv_pct",
    ]
    estimates = landed.frame("from estimates").set_index(KEYS)
    named = rows[rows["level"] != "other_counties"].set_index(KEYS)
    assert not estimates.xs("county", level="level")["is_publishable"].all()
    assert named["rounded"].to_dict() == estimates[estimates["is_publishable"]]["rounded"].to_dict()

    totals = rows[rows["measure"].isin(TOTALS)]
    parts = totals[totals["level"].isin(["county", "other_counties"])]
    for level, code in (("state", "state_fips"), ("district", "district_id")):
        keys = ["commodity", code, "measure"]
        wholes = totals[totals["level"] == level].set_index(keys)["rounded"]
        assert len(wholes) >= 12
        assert parts.groupby(keys)["rounded"].sum()[wholes.index].to_dict() == wholes.to_dict()


def test_no_sum_of_public_figures_isolates_a_withheld_county(landed, export):
    public = read_back(export("public.csv", is_public=True)).query("measure == 'harvested'")
    counties = landed.frame("from estimates where level = 'county' and measure = 'harvested'")
    for commodity, rows in public[public["level"] != "other_counties"].groupby("commodity"):
        own = counties[(counties["commodity"] == commodity) & (counties["rounded"] > 0)]
        codes = own[["area_id", "district_id", "state_fips"]].assign(nation="US").to_numpy()
        # A remainder is a difference of these sums, and so tells nothing more.
        sums = np.array([(codes == code).any(axis=1) for code in rows["area_id"]], float)
        is_recoverable = np.diag(np.linalg.pinv(sums) @ sums) > 1 - 1e-6
        assert is_recoverable.tolist() == own["is_publishable"].tolist()


@pytest.mark.parametrize("layout", ["table", "quickstats", "official"])
def test_a_withheld_figure_is_written_only_on_request_and_then_marked(
    landed, export, tmp_path, layout
):
    for options, message in [
        ({}, r"would hold \d+ withheld figures. Add --confidential"),
        ({"is_public": True}, "has no release.*smallacre release NAME --by WHO"),
        ({"is_public": True, "is_confidential": True}, "cannot go with --public"),
    ]:
        with pytest.raises(SmallacreError, match=message):
            export_estimates(landed.warehouse, tmp_path / "out.csv", layout=layout, **options)
    assert not list(tmp_path.iterdir())
    heading, *lines = export("out.csv", layout=layout).read_text().splitlines()
    assert heading.startswith('"confidential",')
    assert all(line.startswith('"CONFIDENTIAL') for line in lines)


def test_the_public_view_holds_the_latest_release_and_nothing_before_it(landed, released_season):
    assert landed.query("from published_estimates") == []
    columns = "select commodity, measure, level, area_id, rounded, cv_pct"
    public = released_season.query(f"{columns} from published_estimates order by all")
    assert public == released_season.query(f"{columns} from released_estimates order by all") != []


def test_filters_combine_and_take_any_spelling(export):
    filters = {"program": ["crops"], "year": [2024], "commodity": ["Corn"]}
    rows = read_back(export("some.csv", state=["md", "Maryland", "24"], **filters))
    assert set(zip(rows["state_name"], rows["commodity"], strict=True)) == {("Maryland", "corn")}
    assert rows["level"].iloc[[0, -1]].tolist() == ["county", "state"]
    public = read_back(export("public.csv", is_public=True, state=["IL"], commodity=["soybeans"]))
    assert set(zip(public["state_fips"], public["commodity"], strict=True)) == {("17", "soybeans")}


@pytest.mark.parametrize(
    ("name", "filters", "message"),
    [
        ("out.xls", {}, "one of: .csv, .parquet, .xlsx"),
        ("out.csv", {"year": [2024, 1999]}, "matches --year 1999. Use one of: 2024"),
        ("out.csv", {"program": ["farm_labor"]}, "Use one of: crops"),
        ("out.csv", {"commodity": ["corn"], "state": ["1"]}, "1 with --commodity corn.* IL, MD"),
        ("out.csv", {"state": ["Ilinois"]}, "Did you mean Illinois"),
        ("file/out.csv", {}, "Cannot write .*out.csv"),
        ("folder.xlsx", {}, "Cannot write .*folder.xlsx"),
    ],
)
def test_a_mistake_is_explained_and_leaves_nothing(export, tmp_path, name, filters, message):
    (tmp_path / "file").touch()
    (tmp_path / "folder.xlsx").mkdir()
    with pytest.raises(SmallacreError, match=message):
        export(name, **filters)
    assert {path.name for path in tmp_path.rglob("*")} == {"file", "folder.xlsx"}


def test_an_empty_warehouse_is_explained(tmp_path):
    with writing(tmp_path / "empty.duckdb"):
        pass
    with pytest.raises(SmallacreError, match="no estimates yet"):
        export_estimates(tmp_path / "empty.duckdb", tmp_path / "out.csv")


def test_a_seasons_survey_is_never_overwritten(landed):
    with pytest.raises(SmallacreError, match="is a season's survey file"):
        export_estimates(landed.warehouse, landed.folder / "survey.csv")


def test_a_failed_write_keeps_the_earlier_file(export, tmp_path, monkeypatch):
    def fill_the_disk(content, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(formats.WRITERS, ".csv", fill_the_disk)
    monkeypatch.setattr(workbook, "MOST_ROWS", 100)
    for name, message in (("old.csv", "No space left"), ("old.xlsx", "holds 100 rows.*Narrow it")):
        (tmp_path / name).write_text("earlier")
        with pytest.raises(SmallacreError, match=message):
            export(name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier", "earlier"]


@pytest.mark.skipif(sys.platform == "win32", reason="no POSIX permissions")
def test_a_private_file_stays_private(export):
    export("mine.csv").chmod(0o600)
    assert export("mine.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("layout", "suffix", "is_public"),
    [
        *(("quickstats", suffix, True) for suffix in SUFFIXES),
        ("quickstats", "csv", False),
        ("official", "csv", False),
        ("official", "xlsx", True),
    ],
)
def test_an_export_is_read_back_as_next_years_official(landed, export, layout, suffix, is_public):
    path = export(f"official.{suffix}", is_public, layout)
    season = Season(year=2025, sources={"survey": path})
    data = read_source("official", SourceFile(path=path), season)
    assert {problem.severity for problem in data.problems} <= {"info"}
    rows = data.rows.to_pandas()
    found = rows[~rows["is_combined"]].set_index(["commodity", "area_id", "measure"])["value"]
    expected = landed.query(
        """select (commodity, area_id, measure), rounded from estimates
        where level = 'county' and (is_publishable or not ?)""",
        is_public,
    )
    assert found.to_dict() == dict(expected)
    assert len(found) == len(expected)
    assert rows["is_combined"].any() == (is_public and layout == "quickstats")
    assert ("publishable" in read_back(path).columns[-1].lower()) != is_public


def test_the_quickstats_layout_has_the_columns_and_items_of_a_real_download(shared, export):
    real = shared / "data/usda/quickstats_native/web_county_corn_MN_2000_2024.csv.gz"
    real = pd.read_csv(real, dtype=str)
    ours = pd.read_csv(export("q.csv", True, "quickstats", commodity=["corn"]), dtype=str)
    assert list(ours) == [*real, "Origin"]
    for column in ("Program", "Period", "Commodity", "Data Item", "Domain", "Domain Category"):
        assert set(ours[column]) <= set(real[column])


def test_the_files_describe_themselves(export):
    schema = pq.read_schema(export("all.parquet"))
    assert schema.metadata[b"notice"].startswith(b"CONFIDENTIAL")
    assert schema.field("se").metadata == {b"description": b"Standard error."}
    book = CalamineWorkbook.from_path(export("public.xlsx", is_public=True))
    headings = book.get_sheet_by_name("Estimates").to_python()[0]
    notice, _, _, *meanings = book.get_sheet_by_name("About").to_python()
    assert notice[0].startswith("Release final, of 20")
    assert [name for name, meaning in meanings if meaning] == headings


def test_the_command_needs_only_the_warehouse_and_no_heavy_library(released_season, tmp_path):
    shutil.copy(released_season.warehouse, tmp_path)
    words = ["export", "--out", "il.csv", "--state", "IL", "--public", "--layout", "quickstats"]
    command = [sys.executable, "-X", "importtime", "-m", "smallacre", *words]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "xlsxwriter" in imported
    assert not imported & {"prefect", "pymc", "great_expectations", "numba"}
    with (tmp_path / "il.csv").open(newline="") as file:
        states = [row["State"] for row in csv.DictReader(file)]
    assert set(states) == {"ILLINOIS"}
    assert f"Wrote {len(states):,} rows to il.csv." in result.stdout
