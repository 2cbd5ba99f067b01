from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smallacre.release.rounding import RoundingError, round_linked_measures, rounded_ratio
from smallacre.season.schema import RoundingSettings
from smallacre.season.specs.crops import SPEC

DEFAULTS = RoundingSettings()
MEASURES = ["planted", "harvested", "yield", "production"]
ADDITIVE = ["planted", "harvested", "production"]


def random_state(seed, size, slack, step):
    """Coherent counties whose totals are multiples of `step`, with bounds `slack` under them."""
    rng = np.random.default_rng(seed)
    planted = np.exp(rng.uniform(0, rng.uniform(5, 12.5), size)) * (rng.random(size) > 0.1)
    planted[0] += 3000
    kept = rng.choice([0, 0.3, 0.97, 0.999, 1], size, p=[0.05, 0.15, 0.3, 0.3, 0.2])
    kept[0] = 0.9
    planted_total = np.ceil(planted.sum() / step) * step
    planted *= planted_total / planted.sum()
    harvested = planted * kept
    harvested_total = np.floor(harvested.sum() / step) * step
    harvested *= harvested_total / harvested.sum()
    production = harvested * rng.uniform(30, 220, size)
    production_total = np.round(production.sum() / step) * step
    production *= production_total / production.sum()
    counties = pd.DataFrame(
        {
            "district": rng.integers(rng.integers(1, 10), size=size),
            "planted": planted,
            "harvested": harvested,
            "yield": production / np.where(harvested > 0, harvested, np.nan),
            "production": production,
            "planted_bound": np.floor(planted * (1 - slack * rng.random(size))),
            "failed_bound": np.floor((planted - harvested) * (1 - slack * rng.random(size))),
        },
        index=[f"{number:05}" for number in rng.permutation(size)],
    )
    counties["failed_bound"] = counties["failed_bound"].clip(lower=0)
    totals = dict(zip(ADDITIVE, (planted_total, harvested_total, production_total), strict=True))
    return counties, totals


@st.composite
def states(draw):
    counties, totals = random_state(
        draw(st.integers(0, 2**32)),
        draw(st.sampled_from([1, 2, 3, 8, 30, 100])),
        draw(st.sampled_from([0, 0.001, 0.02, 1])),
        draw(st.sampled_from([1000, 100, 1, 0.5, 0.1])),
    )
    untargeted = draw(st.sets(st.sampled_from(ADDITIVE)))
    return counties, {name: total for name, total in totals.items() if name not in untargeted}


def own_unit(acres):
    return np.select([acres >= 1000, acres >= 100], [100, 10], 1)


def planted_only(acres, total=None, settings=DEFAULTS, **columns):
    counties = pd.DataFrame({"district": "10", "planted": acres} | columns)
    totals = {} if total is None else {"planted": total}
    return round_linked_measures(counties, SPEC, settings, totals=totals)["planted"].tolist()


@given(states(), st.sampled_from([[100, 10, 1], [100], [500, 50]]))
def test_totals_and_bounds_hold_exactly(state, units):
    counties, totals = state
    rounded = round_linked_measures(counties, SPEC, RoundingSettings(acres=units), totals=totals)
    assert rounded.index.equals(counties.index)
    for measure, total in totals.items():
        assert sum(rounded[measure]) == sum(sorted(rounded[measure])) == total
    assert (rounded["planted"] >= counties["planted_bound"]).all()
    assert rounded["harvested"].between(0, rounded["planted"] - counties["failed_bound"]).all()
    assert (rounded[ADDITIVE].to_numpy()[counties[ADDITIVE] == 0] == 0).all()


@given(states())
def test_counties_and_districts_stay_within_one_unit(state):
    counties, totals = state
    rounded = round_linked_measures(counties, SPEC, DEFAULTS, totals=totals)
    for measure in ("planted", "harvested"):
        moved = rounded[measure] - counties[measure]
        assert (moved.abs() <= own_unit(counties[measure])).all()
        assert (moved.groupby(counties["district"]).sum().abs() <= 100).all()
        assert abs(moved.sum()) <= 100


@given(states())
def test_yield_agrees_with_the_rounded_figures_and_stays_near_its_estimate(state):
    counties, totals = state
    rounded = round_linked_measures(counties, SPEC, DEFAULTS, totals=totals)
    bare, cropped = rounded[rounded["harvested"] == 0], rounded[rounded["harvested"] > 0]
    assert (bare["production"] == 0).all()
    assert bare["yield"].isna().all()
    ratio = cropped["production"] / cropped["harvested"]
    assert np.allclose(cropped["yield"], ratio, rtol=0, atol=0.05 + 1e-9)
    assert np.allclose(cropped["yield"], cropped["yield"].round(1), rtol=0, atol=1e-9)
    # A production target that the rounded acres do not quite give moves all yields alike.
    implied = (counties["yield"] * rounded["harvested"]).sum()
    expected = counties["yield"][cropped.index] * totals.get("production", implied) / implied
    assert ((ratio - expected).abs() <= 0.01 * expected + 1 / cropped["harvested"]).all()


@given(states())
def test_without_bounds_at_most_one_county_leaves_its_unit(state):
    counties, totals = state
    total = {name: value for name, value in totals.items() if name == "planted"}
    rounded = round_linked_measures(counties[["district", "planted"]], SPEC, DEFAULTS, totals=total)
    assert (rounded["planted"] % own_unit(counties["planted"]) != 0).sum() <= 1


@given(st.lists(st.integers(1100, 90_000), min_size=2, max_size=7))
def test_no_other_choice_of_hundreds_is_nearer(sizes):
    total = round(sum(sizes), -2)
    acres = np.array(sizes) * total / sum(sizes)
    floors = acres // 100 * 100
    raised = combinations(range(len(acres)), round((total - floors.sum()) / 100))
    best = min(np.abs(floors + 100 * np.isin(range(len(acres)), up) - acres).sum() for up in raised)
    assert np.abs(planted_only(acres, total) - acres).sum() == pytest.approx(best)


@pytest.mark.parametrize("held", [c for size in (1, 2, 3) for c in combinations(MEASURES, size)])
def test_a_season_may_hold_only_some_measures(held):
    counties, totals = random_state(3, 30, 0.02, 100)
    totals = {measure: totals[measure] for measure in held if measure in totals}
    counties = counties.drop(columns=[measure for measure in MEASURES if measure not in held])
    rounded = round_linked_measures(counties, SPEC, DEFAULTS, totals=totals)
    assert tuple(rounded) == held
    assert {measure: rounded[measure].sum() for measure in totals} == totals
    is_large = counties[held[0]] > counties[held[0]].median()
    assert np.allclose(rounded[is_large], counties[list(held)][is_large], rtol=0.1, equal_nan=True)


def test_small_counties_get_finer_units():
    assert planted_only([12_342, 23_454, 646, 558], 37_000) == [12_300, 23_500, 640, 560]
    assert planted_only([4_957.6, 42.4], 5_000) == [4_958, 42]


def test_an_odd_target_lands_in_one_county():
    assert planted_only([1_210, 2_449, 1_539], 5_198) == [1_200, 2_498, 1_500]
    one_unit = RoundingSettings(acres=100)
    assert planted_only([1_210, 2_449, 1_539], 5_198, one_unit) == [1_200, 2_498, 1_500]


@pytest.mark.parametrize("total", [1_234.5, 1_234.3])
def test_a_fractional_target_adds_up_in_any_order(total):
    rounded = planted_only(np.array([0.1, 0.25, 0.65]) * total, total)
    assert {sum(order) for order in permutations(rounded)} == {total}


def test_without_a_target_the_state_is_its_total_rounded_unless_a_bound_forbids():
    assert planted_only([1_240, 2_230, 3_345]) == [1_200, 2_200, 3_400]
    assert planted_only([1_240], planted_bound=[1_210]) == [1_300]


def test_tight_bounds_make_units_finer_instead_of_draining_the_one_free_county():
    rounded = planted_only([1_010] * 10 + [1_900], 12_000, planted_bound=[1_005] * 10 + [0])
    assert rounded[-1] == 1_900
    assert min(rounded) >= 1_005


def test_fractional_bounds_hold_where_whole_acres_can_keep_them():
    lower = [1_000.5, 1_000.5, 0]
    assert planted_only([1_000.5, 1_000.5, 1_000], 3_001, planted_bound=lower) == [1001, 1001, 999]


def test_fractional_bounds_without_slack_are_refused():
    with pytest.raises(RoundingError, match="raised to a whole number"):
        planted_only([1_000.5, 1_999.5], 3_000, planted_bound=[1_000.5, 1_999.5])


@pytest.mark.parametrize(
    ("columns", "totals", "message"),
    [
        ({"planted": [np.nan]}, {}, "planted is missing, infinite or negative in 17019"),
        ({"planted_bound": [1_300]}, {}, "under its lower bound in 17019"),
        ({"harvested": [1_100], "failed_bound": [200]}, {}, "above planted less the failed"),
        ({"harvested": [0], "production": [5]}, {}, "production has no harvested acres"),
        ({"harvested": [0.2], "production": [5]}, {"production": 5}, "acres round to zero"),
        ({}, {"planted": 1_300}, "adds to 1,200, not its target 1,300"),
        ({"yield": [150]}, {"yield": 150}, "not an additive measure"),
    ],
)
def test_incoherent_estimates_are_refused(columns, totals, message):
    counties = pd.DataFrame({"district": "10", "planted": [1_200]} | columns, index=["17019"])
    with pytest.raises(RoundingError, match=message):
        round_linked_measures(counties, SPEC, DEFAULTS, totals=totals)


def test_rounded_ratio_rounds_halves_up_and_needs_acres():
    yields = rounded_ratio([150_250, 1_000, 0], [1_000, 3, 0], 1)
    np.testing.assert_array_equal(yields, [150.3, 333.3, np.nan])


@pytest.mark.parametrize("total", [None, 118_030])
def test_odd_acres_go_to_a_withheld_county(total):
    counties = pd.DataFrame({"district": "10", "planted": [41_000, 22_000, 30, 55_000]})
    rounded = round_linked_measures(
        counties,
        SPEC,
        DEFAULTS,
        totals={"planted": total} if total else {},
        is_withheld=np.array([False, True, True, False]),
    )["planted"]
    assert rounded[[0, 3]].tolist() == [41_000, 55_000]
    assert rounded.sum() == (total or 118_000)


@given(states(), st.integers(0, 2**32))
def test_withholding_breaks_no_total_or_bound_and_moves_no_county_far(state, seed):
    counties, totals = state
    is_withheld = np.random.default_rng(seed).random(len(counties)) < 0.5
    rounded = round_linked_measures(
        counties, SPEC, DEFAULTS, totals=totals, is_withheld=is_withheld
    )
    assert {measure: sum(rounded[measure]) for measure in totals} == totals
    assert (rounded["planted"] >= counties["planted_bound"]).all()
    assert rounded["harvested"].between(0, rounded["planted"] - counties["failed_bound"]).all()
    for measure in ("planted", "harvested"):
        leeway = np.minimum(counties[measure] / 10, 100) * is_withheld
        moved = (rounded[measure] - counties[measure]).abs()
        assert (moved <= own_unit(counties[measure]) + leeway).all()


@given(states())
def test_without_bounds_published_counties_keep_their_unit_beside_a_large_withheld_one(state):
    counties, totals = state
    total = {name: value for name, value in totals.items() if name == "planted"}
    is_withheld = (counties["planted"] == counties["planted"].max()).to_numpy()
    rounded = round_linked_measures(
        counties[["district", "planted"]], SPEC, DEFAULTS, totals=total, is_withheld=is_withheld
    )
    assert not (rounded["planted"] % own_unit(counties["planted"]))[~is_withheld].any()
