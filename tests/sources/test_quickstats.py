"""Made-up Quick Stats exports, in each of the five forms."""

import csv
import gzip
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from smallacre.sources.files import decoding, scratch_database

PLANTED = "CORN - ACRES PLANTED"
BASE = {
    "source_desc": "SURVEY",
    "year": 2017,
    "reference_period_desc": "YEAR",
    "agg_level_desc": "COUNTY",
    "state_name": "IOWA",
    "state_fips_code": "19",
    "asd_desc": "SOUTHWEST",
    "asd_code": "70",
    "county_name": "ADAIR",
    "county_code": "001",
    "domain_desc": "TOTAL",
    "short_desc": PLANTED,
    "Value": "1,000",
    "CV (%)": "",
}
STATE = {"agg_level_desc": "STATE", "asd_code": "", "county_name": "", "county_code": ""}
RECORDS = [
    BASE | changes
    for changes in (
        {"CV (%)": "2.5"},
        {"short_desc": "CORN, GRAIN - ACRES HARVESTED", "Value": "    (D)", "CV (%)": "(D)"},
        {"short_desc": "COTTON, UPLAND - PRODUCTION, MEASURED IN 480 LB BALES", "Value": "10"},
        {"short_desc": "RICE - PRODUCTION, MEASURED IN CWT", "Value": "10"},
        {"county_name": "OTHER (COMBINED) COUNTIES", "county_code": "998", "Value": "7"},
        {"short_desc": "CORN, SILAGE - ACRES HARVESTED", "Value": "junk"},
        {"source_desc": "CENSUS", "Value": "2"},
        {"domain_desc": "AREA OPERATED", "Value": "3"},
        {"year": 2016, "Value": "4", "asd_code": "80"},
        {"year": 2010, "county_name": "ADAMS", "county_code": "003", "asd_code": "10"},
        {"year": 2019, "county_name": "ADAMS", "county_code": "003", "asd_code": "20"},
        STATE | {"Value": "13,300,000"},
        STATE | {"reference_period_desc": "YEAR - MAR ACREAGE", "Value": "5"},
        STATE | {"state_name": "OTHER STATES", "state_fips_code": "98"},
    )
]
WEB_HEADINGS = [
    *("Program", "Year", "Period", "Geo Level", "State", "State ANSI", "Ag District"),
    *("Ag District Code", "County", "County ANSI", "Domain", "Data Item", "Value", "CV (%)"),
]


def delimited(records, **options):
    saved = io.StringIO()
    headings = list(dict.fromkeys(key for record in records for key in record))
    writer = csv.DictWriter(saved, headings, **options)
    writer.writeheader()
    writer.writerows(records)
    return saved.getvalue()


def as_on_the_web(record):
    cells = ("" if cell in ("998", "98") else cell for cell in record.values())
    return dict(zip(WEB_HEADINGS, cells, strict=True))


def web(records):
    return delimited([as_on_the_web(record) for record in records], quoting=csv.QUOTE_ALL)


def wide(records):
    rows = {}
    for record in map(as_on_the_web, records):
        item, value, cv = (record.pop(name) for name in WEB_HEADINGS[-3:])
        row = rows.setdefault(tuple(record.values()), record)
        row |= {f"{item}  -  <b>VALUE</b>": value, f"{item}  -  <b>CV (%)</b>": cv}
    return delimited(list(rows.values()), quoting=csv.QUOTE_ALL)


def bulk(records):
    renamed = [{k.upper().replace(" (%)", "_%"): v for k, v in r.items()} for r in records]
    return gzip.compress(delimited(renamed, delimiter="\t").encode())


FORMS = {
    "Quick Stats web CSV": web,
    "Quick Stats web wide CSV": wide,
    "Quick Stats API CSV": delimited,
    "Quick Stats API JSON": lambda records: json.dumps({"data": records}),
    "Quick Stats bulk file": bulk,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_serves_four_sources(read, values, form):
    export = FORMS[form](RECORDS)
    survey = read("survey", export)
    assert survey.layout == form
    assert values(
        survey, "commodity area_id measure estimate cv_pct estimate_code is_combined"
    ) == [
        ("corn", "19001", "planted", 1000, 2.5, None, False),
        ("corn", "19001", "harvested", None, None, "D", False),
        ("cotton", "19001", "production", 4800, None, None, False),
        ("rice", "19001", "production", 1000, None, None, False),
        ("corn", None, "planted", 7, None, None, True),
    ]
    others = [f"other_{reason}" for reason in ("level", "item", "domain", "program", "year")]
    assert {problem.check: problem.severity for problem in survey.problems} == dict.fromkeys(
        (*others, "combined_counties"), "info"
    )
    assert values(read("state_targets", export), "state_fips value") == [("19", 13_300_000)]
    earlier = [(2016, "19001", 4, "published"), (2010, "19003", 1000, "published")]
    assert values(read("official", export), "year area_id value origin") == earlier
    districts = read("districts", export)
    assert values(districts, "area_id district_code") == [("19001", "70"), ("19003", "20")]


def test_options_choose_program_and_period(read, values):
    export = web(RECORDS)
    assert values(read("survey", export, program="CENSUS"), "estimate") == [(2,)]
    assert values(read("state_targets", export, period="Year - Mar Acreage"), "value") == [(5,)]


@pytest.mark.parametrize("form", FORMS)
def test_dashes_and_spaces_that_an_editor_changed_lose_no_row(read, values, form):
    items = [
        "CORN \u2013 ACRES PLANTED",
        "Soybeans\xa0\u2014\xa0Acres  Planted",
        "OATS-ACRES PLANTED",
    ]
    selectors = {
        "reference_period_desc": "YEAR \u2212  JUN\u202fACREAGE",
        "domain_desc": "TOTAL\u200b",
    }
    export = FORMS[form]([BASE | selectors | {"short_desc": item} for item in items])
    data = read("survey", export, period="year - jun acreage")
    assert values(data, "commodity") == [("corn",), ("soybeans",), ("oats",)]
    assert not data.problems


def test_no_column_of_a_known_item_is_passed_over_in_a_wide_export(read, values):
    keys = dict(list(as_on_the_web(BASE).items())[:-3])
    columns = ["CORN \u2013 ACRES PLANTED \u2013 Value", "OATS - ACRES PLANTED", f"{PLANTED} (old)"]
    data = read("survey", delimited([keys | dict.fromkeys(columns, 5)]))
    assert values(data, "commodity estimate") == [("corn", 5), ("oats", 5)]
    assert [(p.check, p.column) for p in data.problems] == [("unknown_column", columns[2])]


def test_rows_left_out_of_an_earlier_year_are_counted(read):
    older = BASE | {"year": 2012, "domain_desc": ""}
    [warning] = read("official", web([BASE | {"year": 2016}, older])).problems
    assert (warning.check, warning.severity) == ("other_domain", "warning")


@pytest.mark.parametrize(
    ("source", "year", "held"),
    [
        ("survey", 2021, "2010, 2016-2017, 2019"),
        ("state_targets", 2021, "2017"),
        ("official", 2009, "2010, 2016-2017, 2019"),
        ("published", 2009, "2010, 2016-2017, 2019"),
    ],
)
def test_an_export_of_other_years_gives_no_rows_and_names_its_years(read, source, year, held):
    data = read(source, web(RECORDS), season_year=year)
    [warning] = data.problems
    assert (len(data.rows), warning.check, warning.severity) == (0, "wrong_year", "warning")
    assert f"has them for {held}" in warning.message


def test_an_export_of_the_census_alone_needs_no_option(read, values):
    beans = "BEANS, DRY EDIBLE, (EXCL CHICKPEAS & LIMA) - ACRES HARVESTED"
    data = read("survey", web([BASE | {"source_desc": "CENSUS", "short_desc": beans}]))
    assert values(data, "commodity measure estimate") == [("dry_beans", "harvested", 1000)]
    assert [(p.check, p.severity) for p in data.problems] == [("only_program", "info")]


def test_the_census_never_stands_in_for_a_survey_that_was_meant(read, refused):
    census = BASE | {"source_desc": "CENSUS"}
    beside_a_survey = read("survey", web([census, BASE | {"year": 2016}]))
    assert not len(beside_a_survey.rows)
    for problem in (*beside_a_survey.problems, refused("survey", web([census]), program="survey")):
        assert "CENSUS" in problem.message
        assert "program =" in problem.cure


@pytest.mark.parametrize(
    ("form", "heading"), [(web, "Value"), (wide, f"{PLANTED}  -  <b>VALUE</b>")]
)
def test_bad_value_is_located(read, form, heading):
    data = read("survey", form([BASE, BASE | {"county_code": "003", "Value": "1,00O"}]))
    (problem,) = data.problems
    assert (problem.row, problem.column, problem.state_fips) == (3, heading, "19")


def test_streaming_in_small_pieces_changes_nothing(read, monkeypatch):
    export = bulk(RECORDS * 3)
    whole = [read(source, export) for source in ("survey", "districts")]
    monkeypatch.setattr(decoding, "PIECE_CHARACTERS", 700)
    monkeypatch.setattr(scratch_database, "BYTES_PER_QUERY", 1)
    for source, expected in zip(("survey", "districts"), whole, strict=True):
        assert read(source, export) == expected


def test_readers_can_run_in_threads(read, tmp_path):
    path = tmp_path / "export.csv"
    path.write_text(web(RECORDS))
    sources = ["survey", "state_targets", "official", "districts"]
    alone = [read(source, path) for source in sources]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda source: read(source, path), sources * 3)) == alone * 3
