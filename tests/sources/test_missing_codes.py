"""Missing-value codes and margins of error, as the readers take them."""

import tomllib

import numpy as np
import pytest

from smallacre.season.errors import InputError
from smallacre.sources.values.suspected_codes import Doubt, suspected_codes

SOURCES = [
    ("survey", "area,estimate,se", "estimate"),
    ("covariates", "area,x", "value"),
    ("survey_records", "area,x", "value"),
    ("census", "area,x", "value"),
]
RANDOM = np.random.default_rng(0)
WAGES = RANDOM.lognormal(10.8, 0.5, 200).round(-2).tolist()
AGES = RANDOM.integers(18, 86, 200).tolist()


def table(headings, cells):
    """With these cells under the second heading."""
    rest = ",1" * (headings.count(",") - 1)
    return "\n".join([headings, *(f'a{at},"{cell}"{rest}' for at, cell in enumerate(cells))])


@pytest.mark.parametrize(
    ("numbers", "codes"),
    [
        ([*WAGES, 412_000, *[999_999] * 20], [999_999]),
        ([*WAGES, 2_500_000, *[999_999] * 20], [999_999]),
        ([*WAGES, 412_000, *[1_000_000] * 9], [1_000_000]),
        ([*WAGES, *[999_998] * 2, *[9_999_999] * 5], [999_998, 9_999_999]),
        ([*WAGES, -1, -1, -8], [-8, -1]),
        ([*AGES, 98, 99, 99], [98, 99]),
        ([*AGES, 555, 555], [555]),
        ([0, 1] * 20 + [9] * 3, [9]),
        ([0, 1, -1, -2] * 5, [-2, -1]),
        ([1, 2, -1, -9] * 5, [-9, -1]),
        ([1, 2, 3, 4, 5] * 9 + [8, 9, 9], [8, 9]),
        ([-9999, -20, 30, 5], [-9999]),
        ([-999, 2000, 3000, 0], [-999]),
        ([999, 20, 30, 5], [999]),
        ([*WAGES, 2_500_000], []),
        ([*WAGES, 999, 999], []),
        ([*WAGES, *[max(WAGES)] * 5], []),
        ([*range(100)] * 2, []),
        ([*range(10)] * 5, []),
        ([-2, -1, 0, 1, 2] * 5, []),
        ([*range(-3, 8)] * 2, []),
        ([*WAGES, 0, -1, -1, -2, -3], [-3, -2, -1]),
        ([0] * 30 + [500] * 5, []),
        ([40] * 80 + [*range(10, 60, 3)], []),
        ([-999, -800, 1200, 5], []),
        ([999, 800, 1200, 5], []),
    ],
)
def test_a_value_that_stands_apart_is_suspected(numbers, codes):
    assert suspected_codes(np.array(numbers, float), Doubt.ANY) == codes


@pytest.mark.parametrize(("source", "headings", "column"), SOURCES)
def test_a_suspected_code_stops_until_the_season_says_what_it_is(custom, source, headings, column):
    text = table(headings, [20, 999, 30, 5])
    with pytest.raises(InputError) as caught:
        custom(source, text)
    (problem,) = caught.value.problems
    assert (problem.check, problem.row, problem.column) == (
        "suspected_code",
        3,
        headings.split(",")[1],
    )
    lines = [part.partition(" }")[0] for part in problem.cure.split('path = "...", ')[1:]]
    readings = [custom(source, text, **tomllib.loads(line)).rows[column][1] for line in lines]
    assert [one.as_py() for one in readings] == [None, 999]


@pytest.mark.parametrize(("source", "headings", "column"), SOURCES)
@pytest.mark.parametrize(
    ("cell", "options", "is_missing", "warns"),
    [
        ("-888888888", {}, True, True),
        ("-666666666", {"missing": []}, True, True),
        ("-99", {"missing": []}, False, False),
        ("-1", {"missing": -1}, True, False),
        ("250,000+", {"missing": ["250,000+"]}, True, False),
        ("-1", {"missing": {"area": -1}}, False, False),
        ("..", {}, True, False),
    ],
)
def test_known_and_declared_codes_are_blank(
    custom, source, headings, column, cell, options, is_missing, warns
):
    data = custom(source, table(headings, [cell, 120, 300, 45]), **options)
    assert data.rows[column].is_null().to_pylist() == [is_missing, False, False, False]
    assert [problem.check for problem in data.problems] == ["missing_value_code"] * warns


def test_declared_words_say_nothing_of_the_numbers_and_the_cure_keeps_them(custom, values):
    text = "area,x,y\nA,-,1\nB,99999,-\nC,20,2\nD,30,3\nE,5,4\n"
    with pytest.raises(InputError) as caught:
        custom("covariates", text, missing="-")
    line = caught.value.problems[0].cure.split('path = "...", ')[1].partition(" }")[0]
    data = custom("covariates", text, **tomllib.loads(line))
    assert (values(data, "value")[:4], data.problems) == ([(None,), (1,), (None,), (None,)], [])


def test_codes_for_a_column_that_is_not_there_are_refused(custom):
    with pytest.raises(InputError, match=r"names wages, .* Did you mean wage\?"):
        custom("survey_records", "area,wage\nA,0\n", missing={"wages": [0]})


def test_one_areas_figure_in_several_years_does_not_recur(custom):
    rows = [f"{area},{year},{x}" for year in (2023, 2024) for area, x in enumerate([3, 4, 6, 70])]
    assert custom("covariates", "\n".join(["area,year,x", *rows])).rows.num_rows == 8


def test_a_recurring_code_in_a_crop_survey_is_asked_about(refused):
    header = "year,commodity,county_fips,measure,estimate,se\n"
    acres = {17001: 500, 17003: 900, 17005: 700, 17007: 99999, 17009: 99999}
    rows = "".join(f"2017,corn,{fips},planted,{value},9\n" for fips, value in acres.items())
    assert refused("survey", header + rows).check == "suspected_code"


def test_a_controlled_estimate_is_exact_and_no_other_code_is(custom, values):
    cells = ["*****", "-555555555", "-555,555,555.0", "**", "-222222222"]
    data = custom("survey", table("area,moe,estimate", cells), moe_level=90)
    assert values(data, "variance_code") == [("EXACT",)] * 3 + [(None,)] * 2


@pytest.mark.parametrize(
    ("heading", "options", "se"),
    [
        ("Margin of Error", {"moe_level": 90}, 4000),
        ("moe", {"moe_level": 95}, 6580 / 1.96),
        ("MOE99", {}, 6580 / 2.576),
    ],
)
def test_a_margin_of_error_is_read_at_its_level(custom, heading, options, se):
    data = custom("survey", table(f"area,{heading},estimate", ["+/-6580"]), **options)
    assert (data.rows["se"].to_pylist(), data.problems) == ([pytest.approx(se)], [])


@pytest.mark.parametrize(
    ("heading", "options", "message"),
    [("moe_95", {"moe_level": 90}, "the heading says 95"), ("moe", {}, "moe_level = 90")],
)
def test_a_margin_needs_one_level(custom, heading, options, message):
    with pytest.raises(InputError, match=message):
        custom("survey", table(f"area,{heading},estimate", [6580]), **options)
