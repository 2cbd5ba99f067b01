"""Quick Stats as other programs save it, and the API's error answers."""

import pytest

from smallacre.season.errors import InputError
from smallacre.season.files import SourceFile
from smallacre.season.schema import Season
from smallacre.sources import read_source

HEADER = "Program,Year,Period,Geo Level,State ANSI,County,County ANSI,Data Item,Domain,Value\n"


def test_rs_na_as_a_county_code_is_the_combined_row(read, values):
    rows = [("LYON", "119", "2e+05"), ("OTHER (COMBINED) COUNTIES", "NA", "700")]
    text = "".join(
        f"SURVEY,2016,YEAR,COUNTY,19,{name},{code},CORN - ACRES PLANTED,TOTAL,{acres}\n"
        for name, code, acres in rows
    )
    data = read("official", HEADER + text)
    assert values(data, "is_combined value") == [(False, 200_000), (True, 700)]


def test_a_labor_season_says_that_it_cannot_use_an_export(tmp_path):
    path = tmp_path / "labor.csv"
    path.write_text(HEADER + "SURVEY,2023,APR,STATE,06,,,LABOR - WAGE RATE,TOTAL,19\n")
    season = Season(program="farm_labor", year=2023, sources={"survey": path})
    with pytest.raises(InputError, match="Quick Stats export"):
        read_source("survey", SourceFile(path=path), season)


@pytest.mark.parametrize(
    ("body", "cure"),
    [
        ('{"error":["exceeds limit=50000"]}', "Split the query"),
        ('{"error":["bad request - invalid query"]}', "Check the spelling"),
        ('{"error":["unauthorized"]}', "valid key"),
    ],
)
def test_each_saved_error_answer_has_its_own_cure(refused, body, cure):
    assert cure in refused("survey", body, "answer.json").cure


@pytest.mark.parametrize("acres", ["78,300", "78.300"])
def test_three_digits_after_a_mark_are_thousands_whatever_the_separator(read, values, acres):
    row = "SURVEY,2016,YEAR,COUNTY,19,LYON,119,CORN - ACRES PLANTED,TOTAL,"
    data = read("official", (HEADER + row).replace(",", ";") + acres + "\n")
    assert values(data, "value") == [(78_300,)]
