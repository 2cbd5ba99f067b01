import pytest

from smallacre.season.files import SourceFile
from smallacre.season.schema import Season
from smallacre.sources import reading_key
from smallacre.sources.files import limits

HEADER = "year,commodity,county_fips,measure,estimate,variance\n"
GOOD = "2017,corn,19001,planted,10,4\n"


def critical(data):
    return [problem for problem in data.problems if problem.severity == "critical"]


def test_codes_keep_their_meaning(read, values):
    cells = ['" (D)",(D)', "(Z),(Z)", "5,(H)", "5,(l)", ",", "n/a,NA", "0,-4"]
    data = read("survey", HEADER + "".join(f"2017,corn,17019,planted,{c}\n" for c in cells))
    assert values(data, "estimate estimate_code variance variance_code") == [
        (None, "D", None, "D"),
        (0, "Z", None, "Z"),
        (5, None, None, "H"),
        (5, None, None, "L"),
        (None, None, None, None),
        (None, "NA", None, "NA"),
        (0, None, -4, None),
    ]
    assert data.problems == []


def test_survey_has_the_agreed_columns(read):
    header = "Crop,FIPS,Measure,Estimate,CV (%),Reports,Reported acres\n"
    data = read("survey", header + "Maize,46113,Acres planted,10,12.5%,3,7\n", year=2017)
    assert data.rows.to_pylist() == [
        dict.fromkeys(("period", "variance", "se", "estimate_code", "variance_code"))
        | {"row_number": 2, "year": 2017, "commodity": "corn", "state_fips": "46"}
        | {"area_id": "46113", "measure": "planted", "estimate": 10, "cv_pct": 12.5}
        | {"reports": 3, "reported_acres": 7, "is_combined": False}
    ]


@pytest.mark.parametrize(
    "cell", ["about 5", "inf", "1e999", "#DIV/0!", '"12,34"', "(12)", "-", "0x10", "1_000", "5²"]
)
def test_bad_number_stops_only_its_fit(read, values, cell):
    data = read("survey", f"Title\n\n{HEADER.title()}{GOOD}\n2017,corn,17019,planted,{cell},4\n")
    (problem,) = critical(data)
    assert (problem.check, problem.row, problem.column) == ("bad_number", 6, "Estimate")
    assert (problem.value, problem.state_fips, problem.commodity) == (cell.strip('"'), "17", "corn")
    assert values(data, "row_number area_id") == [(4, "19001")]


@pytest.mark.parametrize(
    ("row", "check", "state", "commodity"),
    [
        ("17,corn,17019,planted,1,1", "bad_year", "17", "corn"),
        ("2017,corn,17O19,planted,1,1", "bad_county", "17", "corn"),
        ("2017,corn,19,planted,1,1", "bad_county", "19", "corn"),
        ("2017,corn,170190,planted,1,1", "bad_county", "17", "corn"),
        ("2017,,17019,planted,1,1", "missing_commodity", "17", None),
        ("2017,corn,17019,,1,1", "missing_measure", "17", "corn"),
        ("2017,corn,17019,planted,1,234,1", "ragged_row", "17", "corn"),
        ("2017,corn,17019,planted,1", "ragged_row", "17", "corn"),
        ("2017,winter,wheat,17019,planted,1,1", "ragged_row", "17", None),
        ("*2017,corn,17019,planted,1,1", "bad_year", "17", "corn"),
    ],
)
def test_bad_key_stops_no_more_than_it_must(read, row, check, state, commodity):
    data = read("survey", f"{HEADER}{GOOD}{row}\n")
    found = [(p.check, p.row, p.state_fips, p.commodity) for p in critical(data)]
    assert found == [(check, 3, state, commodity)]
    assert data.rows.num_rows == 1


def test_bad_cells_in_unused_rows_only_warn(read, values):
    rows = "2015,corn,17019,planted,oops,1\n2017,kale,17019,planted,oops,1\n"
    rows += "2015,corn,17019,yield,3,1\n"
    data = read("survey", HEADER + GOOD + rows)
    assert {(p.check, p.severity) for p in data.problems} == {
        ("bad_number", "warning"),
        ("unknown_commodity", "warning"),
    }
    assert values(data, "year") == [(2017,), (2015,)]


def test_unknown_names_get_a_suggestion(read):
    rows = "2017,soy meal,17019,planted,1,1,1\n" * 2
    data = read("survey", HEADER.strip() + ",report\n" + rows)
    assert {p.check: p.cure for p in data.problems} == {
        "unknown_commodity": "Did you mean soybeans?",
        "unknown_column": "Did you mean reports?",
    }
    assert "left out 2 rows" in data.problems[0].message


def test_a_name_that_may_be_misspelt_is_not_left_out_unasked(read):
    table = HEADER + GOOD + "2017,soybeens,17019,planted,1,1\n2017,corn,17019,yeild,1,1\n"
    commodity, measure = critical(read("survey", table))
    assert (commodity.check, commodity.row, measure.row) == ("misspelt_commodity", 3, 4)
    assert commodity.cure.startswith("Did you mean soybeans?")
    assert 'skip_rows = {measure = ["yeild"]}' in measure.cure
    data = read("survey", table, skip_rows={"commodity": ["soybeens"], "measure": ["yeild"]})
    assert (data.rows.num_rows, critical(data)) == (1, [])


@pytest.mark.parametrize(("code", "fips"), [("1.7019E+04", ["17019"]), ("1.70E+04", [])])
def test_a_code_with_an_exponent_is_read_if_it_lost_no_digit(read, code, fips):
    data = read("survey", f"{HEADER}2017,corn,{code},planted,1,1\n")
    assert (data.rows["area_id"].to_pylist(), bool(critical(data))) == (fips, not fips)


def test_a_name_shared_with_a_city_is_the_county_if_the_file_or_the_season_shows_it(read, values):
    table = "state,county,x\nMO,St. Louis,1\n"
    (problem,) = read("covariates", table).problems
    assert (problem.check, problem.severity) == ("county_or_city", "critical")
    assert values(read("covariates", table, shared_names="county"), "area_id") == [("29189",)]
    both = read("covariates", table + "MO,St. Louis City,2\n")
    assert values(both, "area_id") == [("29189",), ("29510",)]


def test_season_can_add_a_commodity(read, values):
    own = {"proso_millet": {"aliases": ["millet"]}}
    data = read("survey", HEADER + "2017,MILLET,08001,planted,1,1\n", commodities=own)
    assert values(data, "commodity") == [("proso_millet",)]


def test_repeats_are_capped_but_every_fit_is_stopped(read):
    rows = "2017,corn,17019,planted,oops,1\n" * 1000 + "2017,corn,19001,planted,oops,x1\n"
    problems = critical(read("survey", HEADER + rows))
    assert [p.state_fips for p in problems] == ["17"] * limits.MAX_REPEATS + ["19", "19"]
    assert "995 more" in problems[limits.MAX_REPEATS - 1].message


@pytest.mark.parametrize(
    ("state", "county", "fips"),
    [
        ("IL", "DE KALB", "17037"),
        ("Iowa", "O BRIEN", "19141"),
        ("MO", "Saint Louis County", "29189"),
        ("MO", "City of St. Louis", "29510"),
        ("MO", "STE GENEVIEVE", "29186"),
        ("VA", "Charles City", "51036"),
        ("VA", "VIRGINIA BEACH", "51810"),
        ("VA", "Bedford", "51019"),
        ("LA", "St. Mary Parish", "22101"),
        ("NM", "DONA ANA", "35013"),
        ("SD", "Shannon", "46113"),
        ("", '"Lewis & Clark County, Montana"', "30049"),
    ],
)
def test_county_names(read, values, state, county, fips):
    data = read("covariates", f"state,county,x\n{state},{county},1\n")
    assert (values(data, "area_id"), data.problems) == ([(fips,)], [])


def test_doubtful_places_are_reported(read, values):
    rows = "MO,,St. Louis County,1\nIL,,Champain,1\nIA,17019,,1\nXX,,Adams,1\n"
    data = read("covariates", "state,fips,county,x\n" + rows)
    assert values(data, "area_id") == [("29189",)]
    assert {(p.check, p.state_fips) for p in data.problems} == {
        ("unknown_county_name", "17"),
        ("bad_county", "17"),
        ("bad_county", "19"),
        ("bad_state", None),
    }
    assert "Did you mean Champaign (17019)?" in [p.cure for p in data.problems]


def test_pools_are_never_counties(read, values):
    rows = "".join(f"2016,corn,{fips},planted,5\n" for fips in ("17998", "17999", "17000", "17777"))
    data = read("official", "year,commodity,county_fips,measure,value\n" + rows)
    assert values(data, "state_fips area_id is_combined") == [
        ("17", None, True),
        ("17", "17777", False),
    ]


def test_covariates_are_stacked_and_a_bad_cell_costs_only_itself(read, values):
    header = ",county_fips,county,year,commodity,Soil Index,frame,remark\n"
    rows = (
        "0,17019,Champaign,,,0.5,oops,fine\n1,19001,Adair,2017,Corn,(D),7,\n2,19003,Adams,,,,8,\n"
    )
    data = read("covariates", header + rows)
    assert values(data, "year commodity area_id name value") == [
        (None, None, "17019", "soil_index", 0.5),
        (2017, "corn", "19001", "frame", 7),
        (None, None, "19003", "frame", 8),
    ]
    assert [(p.check, p.column) for p in data.problems] == [
        ("bad_number", "frame"),
        ("text_columns", None),
    ]


def test_district_codes(read, values):
    rows = "17019,D60\n17019,60\n19001,1980\n19001,5\n17001,1910\n17003,\n"
    data = read("districts", "fips,district\n" + rows)
    assert values(data, "area_id district_code") == [
        ("17019", "60"),
        ("19001", "80"),
        ("19001", "05"),
    ]
    assert [(p.check, p.row) for p in data.problems] == [("bad_district", 6), ("no_district", 7)]


def test_county_figures_are_not_taken_for_state_targets(refused):
    table = "year,commodity,state_fips,county_fips,measure,value\n2017,corn,17,17019,planted,5\n"
    assert refused("state_targets", table).check == "wrong_layout"


def test_reading_key_follows_what_the_reader_uses():
    def key(source, path="a.csv", season=None, **options):
        settings = {"year": 2017, "sources": {"survey": "a.csv"}} | (season or {})
        return reading_key(source, SourceFile(path=path, **options), Season(**settings))

    assert key("survey") == key("survey", "copy_2016.csv", {"seed": 5})
    assert key("climate_divisions") == key("climate_divisions", season={"year": 2018})
    assert key("survey") != key("survey", decimal=",")
    assert key("survey") != key("survey", season={"year": 2018})
    assert key("survey") != key("survey", season={"commodities": {"corn": {"aliases": ["x"]}}})
    assert len({key("cdl", name) for name in ("acres_2016", "acres_2017", "pixel_2017")}) == 3


def test_the_origin_option_speaks_for_the_rows_that_do_not(read, values):
    table = "year,commodity,county_fips,measure,value,origin\n2016,corn,17019,planted,5,\n"
    data = read("official", table + "2016,corn,17001,planted,5,filled\n", origin="published")
    assert values(data, "origin") == [("published",), ("estimated",)]


@pytest.mark.parametrize(("state", "stopped"), [("#REF!", ["19"]), ("Ontario", [])])
def test_a_damaged_state_stops_its_neighbours_and_a_foreign_one_none(read, state, stopped):
    data = read("covariates", f"state,county_code,x\nIA,1,5\n{state},3,6\nIA,5,7\n")
    assert [problem.state_fips for problem in critical(data)] == stopped


def test_decimal_commas_alone_are_read_in_any_form(read, values):
    data = read("covariates", 'fips,x\n17019,"1200,5"\n17001,"0,25"\n')
    assert values(data, "value") == [(1200.5,), (0.25,)]
