"""Adjustments within one fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from crop_states import counties, drop_measure, fit, make_state
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from smallacre.release.adjusting.giving_way import give_way
from smallacre.release.adjusting.tabulation import tabulate_adjusted
from smallacre.release.board import BoardRecord
from smallacre.release.hierarchy import Hierarchy
from smallacre.release.measure_draws import MeasureDraws
from smallacre.release.withholding import WithholdingPolicy
from smallacre.season.adjustments import Adjustment
from smallacre.season.errors import InputError
from smallacre.season.schema import PublicationSettings
from smallacre.season.specs import spec_of

MEASURES = ["planted", "harvested", "yield", "production"]
EXAMPLES = 36
TOTALS = ["planted", "harvested", "production"]


def board(*rows):
    """Each row is an area and an action, or an area, a measure and a value."""
    adjustments = []
    for number, (area, word, *value) in enumerate(rows, start=2):
        own = {"action": "set", "measure": word, "value": value[0]} if value else {"action": word}
        adjustments.append(
            Adjustment(commodity="corn", area_id=area, reason="why", row_number=number, **own)
        )
    return BoardRecord(adjustments)


def adjusted(inputs, *rows):
    return fit(replace(inputs, board=board(*rows)))


def wide(output, column, level="county"):
    rows = output.figures[output.figures["level"] == level]
    return rows.pivot(index="area_id", columns="measure", values=column)


@pytest.fixture(scope="module")
def state():
    inputs, _ = make_state(count=12, smallest=5_000, cv=0.1)
    inputs.areas[inputs.areas.filter(like="_reports").columns] = 40.0
    return inputs, fit(inputs)


def modelled_states():
    """States of several sizes, sources and targets, each with the model's own figures."""
    states = []
    for seed, (count, sources, untargeted) in enumerate(
        [
            (3, ("cdl",), ()),
            (8, ("fsa", "cdl"), ()),
            (20, ("rma", "cdl"), ()),
            (8, ("fsa",), ("planted",)),
            (8, ("rma",), ("harvested", "production")),
            (5, ("cdl",), TOTALS),
        ]
    ):
        inputs, _ = make_state(seed, count, sources=sources)
        for measure in untargeted:
            del inputs.targets[measure]
        states.append((inputs, wide(fit(inputs), "estimate")))
    return states


@st.composite
def adjusted_states(draw, states):
    inputs, model = states[draw(st.integers(0, len(states) - 1))]
    areas = st.sampled_from(list(model.index))
    cells = draw(st.sets(st.tuples(areas, st.sampled_from(MEASURES)), min_size=1, max_size=4))
    rows = []
    for area, measure in sorted(cells):
        factor = draw(st.sampled_from([1.001, 0.97, 1.03, 0.9, 1.1, 2, 0]))
        value = round(model.loc[area, measure] * factor, int(measure == "yield"))
        rows.append((area, measure, value))
    rows += [(area, "withhold") for area in draw(st.sets(areas, max_size=1))]
    return inputs, model, rows


def test_random_adjustments_keep_every_identity_bound_and_target_or_are_refused_by_row():
    applied = []

    @settings(max_examples=EXAMPLES)
    @given(adjusted_states(modelled_states()))
    def holds(case):
        inputs, model, rows = case
        try:
            output = adjusted(inputs, *rows)
        except InputError as refusal:
            problems = refusal.problems
        else:
            assert_coherent(output, inputs, model, rows)
            applied.append(rows)
            return
        assert problems
        assert all(len(rows[one.row - 2]) == 3 and one.cure for one in problems)

    holds()
    assert len(applied) >= EXAMPLES / 4


def assert_coherent(output, inputs, model, rows):
    bounds = counties(output, "planted").set_index("area_id")["lower_bound"]
    for column, digit in (("estimate", 1e-6), ("rounded", 0.0501)):
        figures = wide(output, column)
        assert (figures[TOTALS] >= 0).all(axis=None)
        assert (figures["planted"] >= bounds.fillna(0) * (1 - 1e-9)).all()
        assert (figures["harvested"] <= figures["planted"] * (1 + 1e-9)).all()
        grown = figures[figures["harvested"] > 0]
        assert np.allclose(grown["production"] / grown["harvested"], grown["yield"], atol=digit)
        assert not figures.loc[figures["harvested"] == 0, "production"].any()
        for level in ("district", "state"):
            assert np.allclose(wide(output, column, level)[TOTALS].sum(), figures[TOTALS].sum())
        for measure, target in inputs.targets.items():
            assert figures[measure].sum() == pytest.approx(target, rel=1e-9)
        for area, measure, value in (row for row in rows if len(row) == 3):
            # A small county's yield is a ratio of whole numbers.
            slack = 1 / max(figures.loc[area, "harvested"], 1) if measure == "yield" else 0
            assert figures.loc[area, measure] == pytest.approx(value, abs=slack + 1e-9)
    kept = wide(output, "model_estimate").stack().dropna()
    assert np.allclose(kept, model.stack()[kept.index])
    assert (output.figures["lower_95"] <= output.figures["upper_95"]).all()
    for area, _ in (row for row in rows if len(row) == 2):
        assert not wide(output, "is_publishable").loc[area].dropna().any()


@given(st.integers(0, 2**32))
def test_giving_way_is_the_least_move_in_standard_errors(seed):
    rng = np.random.default_rng(seed)
    values, variances = rng.uniform(5, 10, 6), rng.uniform(0.2, 4, 6)
    low, high = values - rng.uniform(0, 3, 6), values + rng.uniform(0, 3, 6)
    total = rng.uniform(low.sum(), high.sum())
    best = minimize(
        lambda x: ((x - values) ** 2 / variances).sum(),
        values,
        bounds=list(zip(low, high, strict=True)),
        constraints={"type": "eq", "fun": lambda x: x.sum() - total},
        tol=1e-12,
    )
    assert give_way(values, total, variances, low, high) == pytest.approx(best.x, abs=1e-4)


def test_the_other_counties_give_way_in_proportion_to_their_variances(state):
    inputs, model = state
    before, variances = wide(model, "estimate")["planted"], wide(model, "se")["planted"] ** 2
    output = adjusted(inputs, ("17001", "planted", value := round(before["17001"]) + 200))
    moves = (wide(output, "estimate")["planted"] - before).drop("17001")
    shares = variances.drop("17001") / variances.drop("17001").sum()
    assert moves.to_numpy() == pytest.approx(((before["17001"] - value) * shares).to_numpy())
    flags = counties(output, "planted")["flags"]
    assert "set_by_adjustment" in flags[0]
    assert all("moved_by_adjustment" in one for one in flags[1:])
    assert wide(output, "se", "state")[TOTALS].to_numpy().tolist() == [[0, 0, 0]]


def test_without_a_target_no_other_county_moves_and_the_state_follows(state):
    inputs = replace(state[0], targets={})
    before = wide(fit(inputs), "estimate")
    value = round(before.loc["17001", "planted"] * 1.2)
    after = wide(adjusted(inputs, ("17001", "planted", value)), "estimate")
    assert np.allclose(after.drop("17001"), before.drop("17001"))
    factor = value / before.loc["17001", "planted"]
    assert np.allclose(after.loc["17001"] / before.loc["17001"], [factor, factor, factor, 1])


def test_a_set_yield_is_published_as_set_with_production_in_its_unit(state):
    rounded = wide(adjusted(state[0], ("17001", "yield", 152.3)), "rounded").loc["17001"]
    assert (rounded["yield"], rounded["production"] % 1000) == (152.3, 0)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("17001", "planted", 1)], "row 2.*under its lower bound"),
        ([("17001", "planted", 9e6)], "row 2.*cannot give way so far.*must be"),
        ([("17003", "yield", 150), ("17001", "production", 1e10)], "^row 3.*cannot give way"),
        ([("17001", "planted", 1e5), ("17001", "harvested", 2e5)], "row 3.*to hold the harvested"),
        ([("17001", "harvested", 0)], "harvested would be at most"),
        (
            [("17001", "harvested", 9e4), ("17001", "yield", 150), ("17001", "production", 1e6)],
            "production is not yield times harvested",
        ),
        ([("17999", "withhold")], "no figure here to adjust"),
    ],
)
def test_an_impossible_adjustment_is_refused_by_row(state, rows, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        adjusted(state[0], *rows)


def test_no_adjustment_gives_a_county_more_acres_than_land(state):
    inputs = replace(state[0], targets={}, areas=state[0].areas.assign(land_acres=400_000.0))
    with pytest.raises(InputError, match="above its upper bound of 400,000"):
        adjusted(inputs, ("17001", "planted", 900_000))


def test_a_county_with_nothing_harvested_has_no_yield_to_set(state):
    with pytest.raises(InputError, match="with no harvested"):
        adjusted(replace(state[0], targets={}), ("17001", "harvested", 0), ("17001", "yield", 150))


def test_a_measure_that_the_fit_lacks_cannot_be_set():
    inputs, _ = make_state(count=6)
    drop_measure(inputs, "yield")
    del inputs.targets["production"]
    with pytest.raises(InputError, match="does not estimate yield"):
        adjusted(inputs, ("17001", "yield", 150))


def test_withholding_takes_a_complement_and_publishing_overrules_the_rules(state):
    inputs, model = state
    assert counties(model, "planted")["is_publishable"].all()
    output = adjusted(inputs, ("17001", "withhold"))
    reasons = counties(output, "planted")["withheld_reason"].dropna()
    assert (reasons[0], len(reasons) > 1) == ("withheld by an adjustment", True)
    assert wide(output, "estimate").equals(wide(model, "estimate"))
    thin = replace(inputs, areas=inputs.areas.copy())
    thin.areas.loc[0, "yield_reports"] = 2
    assert not counties(fit(thin), "planted")["is_publishable"][0]
    assert counties(adjusted(thin, ("17001", "publish")), "planted")["is_publishable"].all()


def any_areas(values, rows, **options):
    names = list("ABCD")
    leaves = pd.DataFrame({"area_id": names, "name": names, "district_id": "g"})
    spec, noise = spec_of("custom"), np.outer([-1, 1], [1, 2, 1, 1])
    figures, _ = tabulate_adjusted(
        Hierarchy(
            leaves.assign(district_name="g"), "all", "All", np.full(4, 40), None, spec.levels
        ),
        {"value": MeasureDraws(draws=np.array(values) + noise, decimals=2, **options)},
        WithholdingPolicy(rules=PublicationSettings(rules=[])),
        board=board(*rows),
        spec=spec,
    )
    return figures.set_index("area_id")


def test_figures_of_either_sign_give_way_and_keep_their_standard_errors():
    figures = any_areas([-10, 20, 5, 15], [("A", "value", -16.07)], is_total=True, target=30)
    expected = [-16.07, 20 + 6.07 * 4 / 6, 5 + 6.07 / 6, 15 + 6.07 / 6]
    assert figures["estimate"][:4].tolist() == pytest.approx(expected)
    assert figures.loc["A", "rounded"] == -16.07
    assert figures["rounded"][:4].sum() == pytest.approx(30)
    assert figures["se"][:4].tolist() == pytest.approx(np.sqrt(2) * np.array([1, 2, 1, 1]))


def test_a_weighted_mean_keeps_its_target():
    weights = np.array([0.1, 0.2, 0.3, 0.4])
    figures = any_areas([10, 20, 30, 40], [("D", "value", 41)], weights=weights, target=30)
    assert figures.loc["D", "estimate"] == 41
    assert figures["estimate"][:4] @ weights == pytest.approx(30)


def test_no_planted_acres_move_to_make_room_for_harvested_ones(state):
    inputs, model = state
    before = wide(model, "estimate")
    spare = (before["planted"] - before["harvested"]).sum()
    area = before["harvested"][before["harvested"] > spare].idxmin()
    for targets in (inputs.targets, {"harvested": inputs.targets["harvested"]}):
        with pytest.raises(InputError, match=r"row 2.*harvested would be at most"):
            adjusted(replace(inputs, targets=targets), (area, "harvested", 0))


@pytest.mark.parametrize(
    ("measure", "factor", "follow"),
    [
        ("planted", 1.02, ["harvested", "production"]),
        ("harvested", 0.99, ["production"]),
        ("yield", 1.1, ["production"]),
        ("production", 1.1, ["yield"]),
    ],
)
def test_under_targets_a_countys_other_measures_follow_and_do_not_give_way(
    state, measure, factor, follow
):
    inputs, model = state
    before = wide(model, "estimate").loc["17001"]
    after = wide(adjusted(inputs, ("17001", measure, before[measure] * factor)), "estimate")
    expected = {name: factor if name in (measure, *follow) else 1 for name in MEASURES}
    assert (after.loc["17001"] / before).to_dict() == pytest.approx(expected)


def test_a_refusal_names_the_row_that_cannot_hold_and_not_a_sound_one(state):
    inputs, model = state
    sound = ("17001", "planted", round(wide(model, "estimate").loc["17001", "planted"]) + 50)
    with pytest.raises(InputError) as refused:
        adjusted(inputs, sound, ("17003", "harvested", inputs.targets["planted"]))
    assert [one.row for one in refused.value.problems] == [3]


def test_acres_that_a_set_yield_and_production_imply_stay_within_the_land(state):
    inputs = replace(state[0], targets={}, areas=state[0].areas.assign(land_acres=400_000.0))
    with pytest.raises(InputError, match="above its upper bound of 400,000"):
        adjusted(inputs, ("17001", "yield", 10), ("17001", "production", 9e6))
