"""The origins, CVs and districts of published and earlier figures. The figures are made up."""

import pytest

HEADER = "year,commodity,county_fips,measure,value"


def table(column, *cells, year=2016):
    rows = [f"{year},corn,19{2 * at + 1:03},planted,1000,{cell}" for at, cell in enumerate(cells)]
    return "\n".join([f"{HEADER},{column}", *rows])


def test_an_origin_is_read_as_written_and_an_unknown_word_stops_its_fit(read, values):
    data = read("official", table("origin", "NASS", "filled", "", "NA", "final"))
    assert values(data, "origin") == [("published",), ("estimated",), (None,), (None,)]
    [stop] = data.problems
    assert (stop.check, stop.severity) == ("bad_origin", "critical")
    assert (stop.row, stop.column, stop.value) == (6, "origin", "final")


def test_a_quick_stats_export_is_nasss_unless_it_says_otherwise(read, values):
    header = "Program,Year,Period,Geo Level,State ANSI,County ANSI,Data Item,Domain,Value,Origin\n"
    row = "SURVEY,2016,YEAR,COUNTY,19,001,CORN - ACRES PLANTED,TOTAL,5,"
    data = read("official", f"{header}{row}\n{row}modelled\n")
    assert values(data, "origin") == [("published",), ("estimated",)]


@pytest.mark.parametrize("source", ["official", "published"])
def test_cvs_that_may_be_fractions_are_not_taken_for_percents(read, refused, source):
    problem = refused(source, table("CV", 0.04, 0.12))
    assert (problem.check, problem.row, problem.column) == ("ambiguous_unit", 3, "CV")
    assert "0.12% or, as a fraction, 12%" in problem.message
    for clear in (table("cv", 0.4, 12), table("cv", "0.4%"), table("cv_pct", 0.4)):
        assert not read(source, clear).problems


def test_another_states_district_is_not_taken_for_this_ones(read, values):
    data = read("published", table("district_code", 10, 1920, 99, 1730, year=2017))
    assert values(data, "district_code") == [("10",), ("20",), (None,)]
    assert [(problem.check, problem.row) for problem in data.problems] == [("bad_district", 5)]
