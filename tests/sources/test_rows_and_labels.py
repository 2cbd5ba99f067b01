"""Which rows are data, and which labels are one area, where an area may have any name."""

import io

import pandas as pd
import pytest

from smallacre.season.errors import InputError
from smallacre.season.schema import Season
from smallacre.sources import read_source

HEADER, ROWS = "area,estimate,se", ["Alder,12,1", "Birch,15,1.5", "Cedar,9,1"]
AREAS = ["Alder", "Birch", "Cedar"]


def with_row(row, place):
    return "\n".join([HEADER, *ROWS[:place], row, *ROWS[place:], ""])


def areas(data):
    assert not [problem for problem in data.problems if problem.severity == "critical"]
    return list(dict.fromkeys(data.rows["area_id"].to_pylist()))


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    "row", ["Lake of the Woods,,", "Sum,11,1", "Source Valley,,", "Notes Hill,4,1", "St. Mary,,"]
)
def test_a_row_that_can_be_an_area_is_one_wherever_it_stands(custom, row, place):
    assert areas(custom("survey", with_row(row, place)))[place] == row.split(",")[0]


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    "row",
    [
        "Source: county offices,,",
        "Note: see tables 2, 3",
        "(D) Withheld.,,",
        "The figures are preliminary.",
        "Total,36,2.1",
        "Sum,36,",
    ],
)
def test_a_row_that_cannot_be_one_is_skipped_wherever_it_stands(custom, row, place):
    data = custom("survey", with_row(row, place))
    assert (areas(data), data.rows_in_file) == (AREAS, 3)
    assert [(one.check, one.row) for one in data.problems] == [("footnote_rows", place + 2)]


@pytest.mark.parametrize(
    "row", ["Total,12,0.7", "All,,", "Sum,36,1", "All,50,3.5", "These are preliminary.,,"]
)
def test_a_row_that_may_be_either_is_asked_about(custom, row):
    text, label = with_row(row, 3), row.split(",")[0]
    with pytest.raises(
        InputError, match=rf'row 5, column area: .*skip_rows = .area = \["{label}"\]'
    ):
        custom("survey", text)
    assert areas(custom("survey", text, skip_rows=[label])) == AREAS
    assert areas(custom("survey", text, skip_rows=[])) == [*AREAS, label]


def test_words_in_a_group_or_a_measure_make_no_footnote(custom):
    assert areas(custom("districts", "area,group\nSource Valley,South\n")) == ["Source Valley"]
    assert areas(custom("survey", "measure,area,estimate,se\nTotal,101,5,1\n")) == ["101"]


def test_a_row_above_the_header_that_has_the_shape_of_data_is_asked_about(custom):
    text = "Alder,North\narea,group\nBirch,South\n"
    with pytest.raises(InputError, match=r'row 1: .*skip_rows = .area = \["Alder"\]'):
        custom("districts", text)
    assert areas(custom("districts", text, skip_rows={"area": ["Alder"]})) == ["Birch"]


@pytest.mark.parametrize("column", ["area", "psu", "kind"])
@pytest.mark.parametrize("spellings", [("01", "1"), ("7a", "7A")])
def test_two_spellings_of_a_code_are_merged_only_if_asked(custom, column, spellings):
    table = pd.DataFrame({"area": "A", "psu": "1", "kind": "x", "y": [3, 4]} | {column: spellings})
    text, records = table.to_csv(index=False), {"post_strata": ["kind"]}
    with pytest.raises(InputError, match=f"row 3, column {column}: .*merge_spellings = true"):
        custom("survey_records", text, records=records)
    rows = custom("survey_records", text, records=records, merge_spellings=True).rows
    assert (len(rows["psu"].unique()), len(rows["name"].unique())) == (1, 2)


def test_the_case_of_a_name_makes_no_second_group(custom, values):
    data = custom("districts", "area,group\nA,North\nB,NORTH\n")
    assert values(data, "district_code") == [("North",)] * 2


def test_na_among_names_is_asked_about(custom):
    with pytest.raises(InputError, match=r"missing = \{area = \[\]\}"):
        custom("survey", with_row("NA,3,1", 3))
    assert areas(custom("survey", with_row("NA,3,1", 3), missing={"area": []})) == [*AREAS, "NA"]


@pytest.mark.parametrize("source", ["survey", "survey_records", "covariates", "districts"])
def test_a_code_in_two_states_is_two_areas_or_one_as_the_season_says(custom, source):
    text = "ST,PUMA,estimate,se,group\n50,00100,4,1,a\n33,00100,7,1,a\n33,00200,6,1,a\n"
    with pytest.raises(InputError, match=r'row 3, column PUMA: .*\["ST", "PUMA"\]'):
        custom(source, text, area_column="PUMA")
    assert areas(custom(source, text, area_column=["ST", "PUMA"])) == ["50-100", "33-100", "33-200"]
    assert areas(custom(source, text, area_column=["PUMA"])) == ["00100", "00200"]


def test_columns_that_join_to_one_label_are_not_one_area(custom):
    data = custom("survey", "a,b,estimate,se\nx-y,z,1,1\nx,y-z,2,1\n", area_column=["a", "b"])
    assert [(one.check, one.severity, one.row) for one in data.problems] == [
        ("bad_code", "critical", 3)
    ]


def test_long_codes_are_whole_however_they_were_stored(custom):
    table, saved = pd.DataFrame({"area": [36061015101.0, 6001400100.0], "x": 0.5}), io.BytesIO()
    table.to_parquet(saved)
    assert areas(custom("covariates", saved.getvalue())) == ["36061015101", "6001400100"]
    assert areas(custom("covariates", "area,x\n3.6061015101e+10,1\n")) == ["36061015101"]
    (problem,) = custom("covariates", "area,x\n3.6061E+10,1\n").problems
    assert (problem.check, problem.severity) == ("bad_code", "critical")


def test_a_measure_is_one_in_any_unicode_form(custom, values):
    text = "area,measure,estimate,se\nA,caf\u00e9,1,1\nB,cafe\u0301,1,1\nC,\uff43af\u00e9,1,1\n"
    assert values(custom("survey", text), "measure") == [("caf\u00e9",)] * 3


def test_a_text_to_skip_counts_in_its_own_column_alone(custom):
    text = "measure,area,estimate,se\nTotal,A,10,1\nTotal,B,20,1\nTotal,Total,35,1\n"
    assert areas(custom("survey", text, skip_rows={"area": ["Total"]})) == ["A", "B"]


def test_a_subtotal_in_any_of_an_areas_columns_is_no_area(custom):
    text = "st,puma,estimate,se\n1,1,10,1\n1,2,20,1\n1,Total,30,1\n2,1,5,1\n2,Total,5,1\n"
    assert areas(custom("survey", text, area_column=["st", "puma"])) == ["1-1", "1-2", "2-1"]


def test_a_file_for_each_state_needs_the_areas_columns_listed(tmp_path):
    (path := tmp_path / "a.csv").write_text("ST,PUMA,weight,y\n1,100,5,3\n1,200,5,4\n")

    def read(area):
        sections = {
            "sources": {"survey_records": [path, "b.csv"]},
            "records": {"columns": {"area": area}},
        }
        season = Season(program="custom", year=2024, **sections)
        return areas(read_source("survey_records", season.sources.survey_records[0], season))

    with pytest.raises(InputError, match="only ST 1"):
        read("PUMA")
    assert read(["ST", "PUMA"]) == ["1-100", "1-200"]


def test_a_cell_of_several_lines_and_commas_is_one_cell(custom):
    assert areas(custom("covariates", 'area,note,x\nA,"one, two,\nthree",1\nB,,2\n')) == ["A", "B"]
