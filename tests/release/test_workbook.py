"""The sheets of a release's workbook that people read."""

import zipfile

import pytest
from python_calamine import CalamineWorkbook

import smallacre

pytestmark = pytest.mark.xdist_group("release")
SURVEY = "year,commodity,county_fips,measure,estimate,cv_pct,reports\n"
# Each county's district and reports. The east has too few, and the west hides one county.
COUNTIES = {
    "24001": (10, 40),
    "24003": (10, 2),
    "24005": (10, 40),
    "24011": (20, 2),
    "24013": (20, 2),
    "24015": (30, 2),
    "24017": (30, 2),
}
DISTRICTS = {10: "=West", 20: "East", 30: "South"}


def test_counties_stand_under_their_districts_with_the_measures_side_by_side(blank):
    def sheets(name):
        smallacre.make_release(name, blank.warehouse, by="board chair")
        smallacre.export_estimates(out := blank.folder / "out.xlsx", blank.warehouse, release=name)
        book = CalamineWorkbook.from_path(out)
        return {sheet: book.get_sheet_by_name(sheet).to_python() for sheet in book.sheet_names}

    rows = [
        f"2020,corn,{code},{measure},{value},3,{reports}\n"
        for at, (code, (_, reports)) in enumerate(COUNTIES.items())
        for measure, value in [
            ("planted", 20_000 + 1_000 * at),
            ("harvested", 19_000 + 1_000 * at),
            ("yield", 150 + at),
        ]
    ]
    blank.write("survey.csv", SURVEY + "".join(rows))
    lines = (f"{code},{one},{DISTRICTS[one]}\n" for code, (one, _) in COUNTIES.items())
    blank.write("districts.csv", "county_fips,district_code,district_name\n" + "".join(lines))
    sources = 'survey = "survey.csv"\ndistricts = "districts.csv"'
    blank.write("season.toml", f"year = 2020\n[sources]\n{sources}")
    assert blank.run().status == "succeeded"

    book = sheets("R&D draft")
    assert list(book) == ["Corn", "Estimates", "About"]
    title, notice, _, headings, *lines = book["Corn"]
    date = blank.one("select strftime(released_at, '%Y-%m-%d') from releases")
    assert (title[0], notice[0]) == (
        "Corn, 2020: estimates by county",
        f"Release R&D draft, of {date}.",
    )
    assert headings[:6] == [
        *("District and county", "Code", "Planted\n(acres)", "Harvested\n(acres)"),
        *("Yield\n(bu per acre)", "Production\n(bu)"),
    ]
    by_label = {line[0]: line for line in lines}
    assert [line[0] for line in lines[:8]] == [
        *("Maryland", "=West", "Baltimore", "Other counties", "=West total"),
        *("Other counties, in districts not shown", "Maryland total", "All states estimated"),
    ]
    assert by_label["Baltimore"][1:6] == [
        "24005",
        *blank.query(
            """select rounded_planted, rounded_harvested, rounded_yield, rounded_production
            from crop_estimates where area_id = '24005'"""
        )[0],
    ]
    for column in (2, 3, 5):
        west, others = (line[column] for line in lines[4:6])
        assert lines[2][column] + lines[3][column] == west
        assert west + others == by_label["Maryland total"][column]
    assert any(label.startswith("Other counties: the sum") for label in by_label)
    assert not any(label.startswith("R: ") for label in by_label)

    blank.edit("survey.csv", {"estimate": 171}, county_fips="24005", measure="yield")
    assert blank.run().status == "succeeded"
    book = sheets("final")
    assert "R: Revised since the release R&D draft." in [line[0] for line in book["Corn"]]
    [revision] = [line for line in book["Revisions"] if line[2:5:2] == ["Baltimore", "Yield"]]
    assert revision[5] == by_label["Baltimore"][4] < revision[6]
    with zipfile.ZipFile(blank.folder / "out.xlsx") as parts:
        texts = "".join(parts.read(name).decode() for name in parts.namelist())
    assert "<f>" not in texts
    assert not [name for name in ("Anne Arundel", "Caroline", "reports") if name in texts]
