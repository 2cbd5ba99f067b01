"""Missing-value codes, margins of error and categories, as the readers take them."""

import pytest

from smallacre.season.errors import InputError
from smallacre.season.schema import Season
from smallacre.sources import read_source


@pytest.fixture
def read_column(tmp_path):
    """The rows and the warnings of a table with these cells under its second heading."""

    def read(source, headings, cells, **options):
        rest = ",1" * (headings.count(",") - 1)
        lines = [f'a{number},"{cell}"{rest}' for number, cell in enumerate(cells)]
        (path := tmp_path / "table.csv").write_text("\n".join([headings, *lines]))
        sources = {"survey": "other.csv", source: {"path": path, **options}}
        season = Season(program="custom", year=2024, sources=sources)
        data = read_source(source, getattr(season.sources, source)[0], season)
        return data.rows.to_pandas(), [problem.check for problem in data.problems]

    return read


@pytest.mark.parametrize(
    ("source", "headings", "column"),
    [
        ("survey", "area,estimate,se", "estimate"),
        ("covariates", "area,x", "value"),
        ("survey_records", "area,x", "value"),
    ],
)
@pytest.mark.parametrize(
    ("cells", "options", "is_missing", "warns"),
    [
        (["-888888888", -5e8, 3, 4], {}, True, True),
        (["-999.0", 2000, 3000, 0], {}, True, True),
        (["-9999", -20, 30, 5], {}, True, True),
        (["99999", 20, 30, 5], {}, True, True),
        (["-999", -800, 1200, 5], {}, False, False),
        (["999", 800, 1200, 5], {}, False, False),
        (["-99", 120, 300, 45], {"missing": []}, False, False),
        (["-1", 120, 300, 45], {"missing": -1}, True, False),
        (["250,000+", 120, 300, 45], {"missing": ["250,000+"]}, True, False),
        (["-1", 120, 300, 45], {"missing": {"other": -1}}, False, False),
        (["7", 120, 300, 45], {"missing": {"X": [7], "Estimate": 7}}, True, False),
        (["..", 120, 300, 45], {}, True, False),
    ],
)
def test_a_code_is_told_from_a_figure(
    read_column, source, headings, column, cells, options, is_missing, warns
):
    rows, problems = read_column(source, headings, cells, **options)
    assert list(rows[column].isna()) == [is_missing, False, False, False]
    assert problems == ["missing_value_code"] * warns


@pytest.mark.parametrize(
    ("heading", "options", "se", "problems"),
    [
        ("moe", {}, 4000, ["assumed_moe_level"]),
        ("Margin of Error", {"moe_level": 90}, 4000, []),
        ("moe", {"moe_level": 95}, 6580 / 1.96, []),
        ("MOE99", {}, 6580 / 2.576, []),
    ],
)
def test_a_margin_of_error_is_read_at_its_level(read_column, heading, options, se, problems):
    rows, found = read_column("survey", f"area,{heading},estimate", ["+/-6580"], **options)
    assert (rows.se.item(), found) == (pytest.approx(se), problems)


def test_two_levels_for_one_margin_are_refused(read_column):
    with pytest.raises(InputError, match="the heading says 95"):
        read_column("survey", "area,moe_95,estimate", [6580], moe_level=90)


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        (["Urban", "urban ", "Rural", "RURAL", "NA"], ["x=Urban"] * 2 + ["x=Rural"] * 2 + ["x"]),
        (["NA", "EU", "EU", "NA"], ["x=NA", "x=EU", "x=EU", "x=NA"]),
        (["Ash", "Birch", "Cedar", "Dale"], []),
    ],
)
def test_text_that_repeats_is_a_category(read_column, cells, names):
    rows, problems = read_column("covariates", "area,x,y", cells)
    assert list(rows.name[rows.name != "y"]) == names
    assert problems == ["text_columns"] * (not names)
