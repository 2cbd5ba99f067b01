"""The default crop model where the survey and the other sources disagree, or one county is odd."""

import numpy as np
import pytest
from crop_states import counties, fit, make_state, season, with_bounds

from smallacre.models.conflicts import CONFLICT_CHANCE, Sides, in_conflict
from smallacre.programs.crops import PROGRAM as CROPS
from smallacre.programs.missing_variances import ObservedVariances, VarianceFunction

ACRES = ["planted_indication", "harvested_indication"]
VARIANCES = ["planted_variance", "harvested_variance"]


@pytest.fixture(scope="module")
def learned():
    return CROPS.learn([make_state(seed, smallest=20_000)[0] for seed in range(100, 105)], season())


def flagged(rows, flag):
    return list(np.flatnonzero([flag in flags for flags in rows["flags"]]))


def covers(rows, truth):
    return ((rows["lower_95"] <= truth) & (truth <= rows["upper_95"])).to_numpy()


def changed(factor, where, **state):
    """A state whose truth and survey change in some counties, while its other sources do not."""
    inputs, planted = make_state(smallest=20_000, **state)
    inputs.areas.loc[where, ACRES] = np.outer(0.9 * factor * planted[where], [1, 0.95])
    inputs.areas.loc[where, VARIANCES] = (0.2 * inputs.areas.loc[where, ACRES].to_numpy()) ** 2
    before = planted.sum()
    planted[where] *= factor
    for measure, target in inputs.targets.items():
        inputs.targets[measure] = round(target * planted.sum() / before)
    return inputs, planted


@pytest.mark.parametrize(("cv", "sd"), [(0.05, 0.1), (0.2, 0.02), (0.4, 0.05)])
def test_sound_counties_conflict_about_as_rarely_as_stated(cv, sd):
    rng, count = np.random.default_rng(0), 200_000
    truth = (1 + sd / 3 * np.sqrt(3 / 5) * rng.standard_t(5, count)) ** 3
    indication = truth * rng.gamma(cv**-2, cv**2, count)
    ones = np.ones(count)
    share = in_conflict(Sides(indication, cv**2 * ones, ones, sd * ones)).mean()
    assert CONFLICT_CHANCE / 2 < share < 2 * CONFLICT_CHANCE


def test_one_precise_county_leaves_the_others_as_they_were(learned):
    inputs, planted = make_state(smallest=20_000)
    before = counties(fit(inputs, learned=learned), "planted")[1:]
    inputs.areas.loc[0, ["planted_indication", "planted_variance"]] = np.array([0.9, 0.002]) * [
        planted[0],
        planted[0] ** 2 / 2,
    ]
    after = counties(fit(inputs, learned=learned), "planted")[1:]
    assert (after["se"] / before["se"]).median() == pytest.approx(1, abs=0.1)
    assert np.abs(after["estimate"] / before["estimate"] - 1).median() < 0.006


def test_an_unlike_variance_keeps_its_own_figure_and_sets_no_level():
    function = VarianceFunction(np.log(0.04), 0, within_groups=0.0005, between_groups=0.06)
    cv2 = np.array([0.0025, *[0.04] * 30])
    smoothed = function.smooth(ObservedVariances(np.log(cv2), cv2, np.zeros(31)))
    np.testing.assert_allclose(smoothed, cv2)


def test_two_reports_that_agree_by_chance_are_not_taken_as_exact():
    function = VarianceFunction(np.log(0.01), 0, within_groups=0.1)
    noise, cv2 = np.array([5.0, *[0.2] * 30]), np.array([1e-8, *[0.01] * 30])
    assert function.smooth(ObservedVariances(np.log(cv2), noise, np.zeros(31)))[0] > 0.005


@pytest.mark.parametrize("factor", [0.15, 2.2])
def test_a_county_in_conflict_is_held_and_its_interval_covers_both_sides(learned, factor):
    inputs, planted = changed(factor, [7])
    inputs.areas["planted_bound"] = 0.0
    rows = counties(fit(inputs, learned=learned), "planted")
    assert flagged(rows, "sources_conflict") == [7]
    assert "conflict" in rows["withheld_reason"][7]
    for side in (planted, planted / factor):
        assert covers(rows, np.minimum(side, 2 * rows["estimate"]))[7]
    assert covers(rows, planted).mean() > 0.9


@pytest.mark.parametrize("measure", ["planted", "yield"])
def test_a_slip_of_the_decimal_point_in_one_county_spoils_no_other(learned, measure):
    inputs, _ = make_state(smallest=20_000)
    before = counties(fit(inputs, learned=learned), measure)
    inputs.areas.loc[7, f"{measure}_indication"] *= 10
    inputs.areas.loc[7, f"{measure}_variance"] *= 100
    after = counties(fit(inputs, learned=learned), measure)
    assert flagged(after, "sources_conflict") == [7]
    assert not after["is_publishable"][7]
    assert np.abs(after["estimate"] / before["estimate"] - 1).drop(7).median() < 0.01


def test_a_district_far_under_its_bounds_loses_them_and_the_others_keep_theirs(learned):
    district = np.arange(0, 60, 5)
    inputs, planted = changed(0.5, district, districts=5)
    output = fit(inputs, learned=learned)
    rows = counties(output, "planted")
    assert flagged(rows, "bound_overruled") == flagged(rows, "sources_conflict") == list(district)
    assert "bounds of district 1710" in output.model_reason
    assert covers(rows, planted)[district].all()
    assert covers(rows, planted).mean() > 0.9
    assert np.abs(rows["estimate"] / planted - 1)[district].max() < 0.25
    assert not rows["is_publishable"][district].any()


def test_a_county_pinned_to_its_bound_keeps_an_interval(learned):
    inputs, planted = make_state(smallest=20_000)
    inputs.areas.loc[7, ACRES] = np.nan
    inputs.areas.loc[7, "planted_bound"] = 1.3 * planted[7]
    row = counties(fit(inputs, learned=learned), "planted").iloc[7]
    assert row["lower_95"] >= 1.3 * planted[7]
    assert row["upper_95"] > 1.01 * row["lower_95"]


def test_a_source_that_has_shifted_in_a_state_widens_its_intervals_with_a_note():
    def fitted(share):
        inputs, planted = make_state(sources=["rma"], smallest=20_000)
        areas = inputs.areas
        areas["prior_planted"], areas["prior_rma_acres"] = planted, areas["rma_acres"]
        areas["prior_origin"] = "published"
        areas["rma_acres"] *= np.where(np.arange(60) % 4 == 0, share, 1)
        areas[ACRES] = np.nan
        output = fit(with_bounds(inputs))
        return counties(output, "planted"), planted, output.model_reason

    steady, _, reason = fitted(1)
    assert "has moved" not in reason
    shifted, planted, reason = fitted(0.6)
    assert "share of the state's acres has moved by -" in reason
    assert (shifted["se"] / steady["se"]).median() > 1.3
    assert covers(shifted, planted)[np.arange(60) % 4 > 0].mean() > 0.9


@pytest.mark.parametrize(
    ("slip", "level"), [(0.1, 0.95), (0.1, 1.05), (3, 0.95), (10, 0.95), (10, 1.05)]
)
def test_a_yield_in_conflict_does_not_take_the_states_gap_to_its_target(learned, slip, level):
    inputs, _ = make_state(smallest=20_000)
    inputs.targets["production"] = round(level * inputs.targets["production"])
    before = counties(fit(inputs, learned=learned), "yield")["estimate"]
    inputs.areas.loc[7, "yield_indication"] *= slip
    inputs.areas.loc[7, "yield_variance"] *= slip**2
    moved = counties(fit(inputs, learned=learned), "yield")["estimate"] / before
    assert moved.drop(7).median() == pytest.approx(1, abs=0.025 if slip < 10 else 0.01)
    assert min(slip, 1) * 0.9 < moved[7] < 3.1


def test_zero_indications_in_a_district_in_conflict_are_not_exact(learned):
    district = np.arange(0, 60, 4)
    inputs, planted = changed(0.4, district)
    inputs.areas.loc[district[:8], ACRES + VARIANCES] = 0.0
    rows = counties(fit(inputs, learned=learned), "planted")
    assert (rows["shrinkage"][district[:8]] < 0.5).all()
    assert (rows["estimate"] > 0.3 * planted).all()


def test_a_district_that_takes_all_the_room_leaves_the_other_counties_an_interval():
    inputs, _ = make_state(count=48)
    district = np.arange(0, 48, 4)
    inputs.areas.loc[district, ACRES] *= 3
    inputs.areas.loc[district, VARIANCES] *= 9
    rows = counties(fit(inputs), "planted")
    assert (rows["upper_95"] > rows["lower_95"]).all()
    assert rows["estimate"].sum() == pytest.approx(inputs.targets["planted"])
