import pytest

from smallacre.season.errors import InputError
from smallacre.season.files import SourceFile
from smallacre.season.schema import Season
from smallacre.sources import read_source

RENTS = "year,land use,county_fips,measure,estimate,se\n2024,{},17019,rent_per_acre,200,5\n"
LABOR = "year,period,worker type,state,measure,estimate,se\n2024,{},{},IL,wage,15,1\n"
TARGETS = "year,commodity,state,county_fips,measure,value\n2024,pasture,IL,17019,total_rent,9\n"


@pytest.mark.parametrize(
    ("program", "source", "table", "words"),
    [
        ("cash_rents", "survey", RENTS.format(""), "the land use is missing"),
        ("cash_rents", "survey", RENTS.format("swamp"), "of an unknown land use: swamp"),
        ("cash_rents", "state_targets", TARGETS, "state only. List county figures under official."),
        ("farm_labor", "survey", LABOR.format("Q1", ""), "the worker type is missing"),
        ("farm_labor", "survey", LABOR.format("May", "field"), "Write Q1, Q2, Q3 or Q4."),
        ("farm_labor", "districts", "state,region\nIL,\nIA,North\n", "the region is missing"),
        ("custom", "state_targets", TARGETS, "Give targets for the total only."),
    ],
)
def test_a_problem_is_told_in_the_programs_own_words(tmp_path, program, source, table, words):
    path = tmp_path / "table.csv"
    path.write_text(table)
    season = Season(program=program, year=2024, sources={"survey": path})
    try:
        (problem,) = read_source(source, SourceFile(path=path), season).problems
    except InputError as error:
        (problem,) = error.problems
    assert problem.message.endswith(words) or problem.cure.endswith(words)
