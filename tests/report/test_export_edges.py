"""Exports of a season with awkward names, a state of one county, and a fit that failed."""

import csv
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook
from seasons import SeasonFolder

from smallacre import SmallacreError, run_season
from smallacre.report.export import Export, Selection, export_estimates
from smallacre.report.export.workbook import write_workbook

pytestmark = pytest.mark.xdist_group("export_edges")

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)"]
NAMES = [*FORMULAS, "<script>alert(1)</script>", "<r><t>x</t></r>", 'Doña "Ana", east', "007"]
COUNTIES = [f"01{number:03}" for number in range(1, 49, 2)]


@pytest.fixture(scope="module")
def season(tmp_path_factory, prefect_server):
    season = SeasonFolder(tmp_path_factory.mktemp("awkward"))
    survey = [
        (county, 5000 + 370 * (number * 7 % 11), 40) for number, county in enumerate(COUNTIES)
    ]
    survey += [("10001", 900, 2), ("19001", -5, 40)]
    tables = {
        "survey": [
            ("year", "commodity", "measure", "cv_pct", "county_fips", "estimate", "reports"),
            *((2024, "corn", "planted", 8, *row) for row in survey),
        ],
        "state_targets": [
            ("year", "commodity", "measure", "state_fips", "value"),
            (2024, "corn", "planted", "10", 1000),
        ],
        "districts": [
            ("county_fips", "district_code", "district_name"),
            *((county, 10 + n // 3, NAMES[n // 3]) for n, county in enumerate(COUNTIES)),
        ],
    }
    for name, rows in tables.items():
        with (season.folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    sources = "\n".join(f'{name} = "{name}.csv"' for name in tables)
    season.write("season.toml", f"year = 2024\n[sources]\n{sources}")
    with pytest.raises(SmallacreError, match="IA corn"):
        run_season(season.path, season.warehouse, settings={"model": {"draws": 400}})
    return season


def exported(season, path, state="AL"):
    export_estimates(
        season.warehouse, path, Selection(state=[state]), is_confidential=state != "AL"
    )
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pylist()
    if path.suffix == ".csv":
        with path.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))
    headings, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_names_stay_text_and_codes_keep_their_zeros(season, tmp_path, suffix):
    rows = exported(season, tmp_path / f"names.{suffix}")
    expected = ["'" * (suffix == "csv" and name in FORMULAS) + name for name in NAMES]
    assert [row["name"] for row in rows if row["level"] == "district"] == expected
    assert [row["area_id"] for row in rows if row["level"] == "county"] == COUNTIES
    assert (rows[0]["state_fips"], rows[0]["district_id"]) == ("01", "0110")


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_flags_are_a_list_or_else_words(season, tmp_path, suffix):
    flags = season.one("select flags from estimates where area_id = '10001'")
    assert "no_district" in flags
    found = exported(season, tmp_path / f"flags.{suffix}", "DE")[0]["flags"]
    assert found == (flags if suffix == "parquet" else " ".join(flags))


def test_a_workbook_holds_no_formula_and_no_markup(season, tmp_path):
    exported(season, tmp_path / "names.xlsx")
    with zipfile.ZipFile(tmp_path / "names.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml").decode()
    assert "<t>=1+1</t>" in sheet
    assert not any(tag in sheet for tag in ("<f>", "<script>", "<r>"))


def test_a_name_too_long_for_a_cell_is_not_cut_in_silence(tmp_path):
    export = Export(
        rows=pa.table({"name": ["x" * 40_000]}), descriptions={}, is_public=True, caveats=[]
    )
    with pytest.raises(SmallacreError, match=r"the name that begins 'xxx.*40,000"):
        write_workbook(export, tmp_path / "long.xlsx")


def test_a_total_that_is_one_withheld_county_stays_out_with_the_nation(season, tmp_path):
    out = tmp_path / "public.csv"
    notes = season.release(accept_warnings=True)["notes"]
    assert season.query("select distinct state_fips from published_estimates") == [("01",)]
    export = export_estimates(season.warehouse, out, is_public=True)
    assert set(export.rows["state_fips"].to_pylist()) == {"01"}
    assert "Left out DE corn of crops 2024" in notes[-1]
    with pytest.raises(SmallacreError, match="No figure selected is public"):
        export_estimates(season.warehouse, out, Selection(state=["DE"]), is_public=True)


def test_a_failed_fit_is_told_of_where_it_is_selected(season, tmp_path):
    out = tmp_path / "all.csv"
    assert export_estimates(season.warehouse, out, is_confidential=True).caveats == [
        "The latest fit failed for IA corn of crops 2024, so there are no figures."
    ]
    assert export_estimates(season.warehouse, out, Selection(state=["AL"])).caveats == []
