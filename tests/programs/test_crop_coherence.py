import numpy as np
import pytest
from crop_states import MODELS, counties, drop_measure, fit, make_state, season, with_bounds
from hypothesis import given, settings
from hypothesis import strategies as st

from smallacre.programs.contract import NothingToEstimate
from smallacre.programs.crops.coherence import coherent_draws
from smallacre.programs.crops.fit import choose_method
from smallacre.programs.crops.state import State

MEASURES = ["planted", "harvested", "yield", "production"]


@st.composite
def random_states(draw):
    seed, count = draw(st.integers(0, 10**6)), draw(st.sampled_from([1, 2, 5, 9, 25]))
    inputs, _ = make_state(
        seed,
        count,
        districts=draw(st.integers(1, 4)),
        cv=draw(st.sampled_from([0.01, 0.3, 0.9])),
        sources=draw(st.sets(st.sampled_from(["fsa", "rma", "cdl"]))),
        smallest=draw(st.sampled_from([3, 3000])),
    )
    rng, areas = np.random.default_rng(seed), inputs.areas
    unsampled = rng.random(count) < draw(st.sampled_from([0, 0.3, 1]))
    areas.loc[unsampled, [name for name in areas if name.startswith(tuple(MEASURES[:3]))]] = np.nan
    areas.loc[rng.random(count) < 0.2, ["planted_variance", "yield_variance"]] = np.nan
    areas.loc[rng.random(count) < 0.1, ["planted_indication", "harvested_indication"]] = 0
    areas.loc[rng.random(count) < 0.1, ["fsa_acres", "rma_acres", "cdl_acres"]] = np.nan
    areas["fsa_acres"] *= draw(st.sampled_from([1, 1.05, 2]))
    areas["failed_bound"] *= draw(st.sampled_from([1, 10]))
    for measure in draw(st.sets(st.sampled_from(list(inputs.targets)))):
        del inputs.targets[measure]
    return with_bounds(inputs)


@pytest.mark.parametrize("model", MODELS)
@given(inputs=random_states())
@settings(max_examples=30)
def test_random_states_are_coherent_rounded_and_protected(model, inputs):
    assert_coherent(inputs, model)


@pytest.mark.parametrize("benchmark", ["difference", "alternative_difference", "parametric"])
@given(inputs=random_states(), data=st.data())
@settings(max_examples=12)
def test_the_variants_keep_random_states_coherent(benchmark, inputs, data):
    options = {
        "benchmark": benchmark,
        "prior": data.draw(st.sampled_from(["scaled", "erciulescu-2016"])),
        "covariates": data.draw(st.sampled_from([None, [], ["cdl - failed", "spi"]])),
    }
    if (model := data.draw(st.sampled_from(["subarea", "constrained"]))) == "subarea":
        options |= {key: data.draw(st.booleans()) for key in ("per_report", "variance_model")}
    assert_coherent(inputs, model, model_settings=options)


def assert_coherent(inputs, model, **settings):
    if not inputs.targets and inputs.areas.filter(like="_indication").isna().all(axis=None):
        with pytest.raises(NothingToEstimate):
            fit(inputs, model)
        return
    figures = fit(inputs, model, **settings).figures
    county, state = (figures[figures["level"] == level] for level in ("county", "state"))
    assert np.isfinite(figures[["estimate", "se", "lower_95", "upper_95"]]).all(axis=None)
    assert (figures["lower_95"] >= 0).all()
    assert not (figures[["estimate", "rounded"]].min(axis=1) < figures["lower_bound"] - 1e-6).any()

    for column in ("estimate", "rounded"):
        wide = figures.pivot(index=["level", "area_id"], columns="measure", values=column)
        wide = wide.reindex(columns=MEASURES)
        assert not (wide["harvested"] > wide["planted"] * (1 + 1e-9)).any()
        assert wide["yield"][wide["harvested"] == 0].isna().all()
        tolerance = 0.05001 if column == "rounded" else 1e-6
        assert not (
            (wide["production"] / wide["harvested"] - wide["yield"]).abs() > tolerance
        ).any()
        totals = figures[figures["measure"] != "yield"]
        by_district = county.groupby(["measure", "district_id"])[column].sum()
        for row in totals[totals["level"] == "district"].itertuples():
            assert getattr(row, column) == pytest.approx(by_district[row.measure, row.area_id])
        for measure, total in county[county["measure"] != "yield"].groupby("measure")[column]:
            assert total.sum() == pytest.approx(state.set_index("measure")[column][measure])
            assert total.sum() == pytest.approx(inputs.targets.get(measure, total.sum()))

    acres = figures[figures["measure"] == figures["measure"].iloc[0]]
    public = acres[acres["is_publishable"] & acres["level"].isin(["county", "other_counties"])]
    whole = acres[acres["level"] == "state"]
    if whole["is_publishable"].any() and acres["measure"].iloc[0] != "yield":
        withheld = acres[(acres["level"] == "county") & ~acres["is_publishable"]]
        if (withheld["rounded"] > 0).sum() != 1:
            assert public["rounded"].sum() == pytest.approx(whole["rounded"].iloc[0])
        assert (acres["level"] == "other_counties").sum() <= max(len(withheld) // 2, 1)


@pytest.mark.parametrize("model", MODELS)
def test_every_draw_is_coherent(model):
    inputs, _ = make_state()
    state = State(inputs)
    draws = coherent_draws(state, choose_method(state, season(model), None, 1))
    planted, harvested, yields, production = (draws.measures[name].draws for name in MEASURES)
    assert ((harvested >= 0) & (harvested <= planted)).all()
    np.testing.assert_allclose(production, yields * harvested)
    for name, target in inputs.targets.items():
        np.testing.assert_allclose(draws.measures[name].draws.sum(axis=1), target)
    if model != "subarea":
        assert (planted >= inputs.areas["planted_bound"].to_numpy()).all()
        assert (planted - harvested >= inputs.areas["failed_bound"].to_numpy() - 1e-6).all()


@pytest.mark.parametrize("model", MODELS)
def test_a_state_that_planted_nothing_has_no_harvest_and_no_yield(model):
    inputs, _ = make_state(count=10)
    inputs.targets.clear()
    inputs.targets["planted"] = 0
    figures = fit(inputs, model).figures
    assert set(figures["measure"]) == {"planted", "harvested", "production"}
    assert (figures[["estimate", "rounded", "upper_95"]] == 0).all(axis=None)


@pytest.mark.parametrize("model", ["auto", "constrained"])
def test_bounds_above_the_target_are_relaxed_and_flagged(model):
    inputs, truth = make_state()
    bounds = 1.02 * truth
    inputs.areas["planted_bound"] = bounds
    output = fit(inputs, model)
    planted = counties(output, "planted")
    np.testing.assert_allclose(planted["lower_bound"], bounds / 1.02**2, rtol=1e-4, atol=1.1)
    assert all("bound_relaxed" in flags for flags in planted["flags"])
    assert (planted["se"] > 0).all()
    assert "bounds exceed" in output.model_reason


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("dropped", "estimated"),
    [
        (["planted", "yield", "production"], {"harvested"}),
        (["planted"], {"harvested", "yield", "production"}),
        (["harvested", "yield", "production"], {"planted"}),
        (["harvested", "production"], {"planted", "yield"}),
        (["planted", "harvested", "production"], {"yield"}),
    ],
)
def test_a_season_may_hold_only_some_measures(model, dropped, estimated):
    inputs, _ = make_state(count=15)
    drop_measure(inputs, *dropped)
    assert set(fit(inputs, model).figures["measure"]) == estimated


def test_production_alone_is_modelled_as_a_total():
    inputs, planted = make_state(count=15, cv=0.05)
    areas = inputs.areas
    areas["production_indication"] = areas["harvested_indication"] * 160
    areas["production_variance"] = areas["harvested_variance"] * 160**2
    drop_measure(inputs, "planted", "harvested", "yield")
    production = counties(fit(inputs), "production")["estimate"]
    assert production.sum() == pytest.approx(inputs.targets["production"])
    assert np.median(np.abs(production / (152 * planted) - 1)) < 0.1


def test_a_yield_target_and_acres_give_the_production_target():
    inputs, _ = make_state(count=15)
    del inputs.targets["production"]
    inputs.targets["yield"] = 171.5
    state = fit(inputs).figures.query("level == 'state'").set_index("measure")
    assert state.loc["yield", "rounded"] == 171.5
    assert state.loc["production", "estimate"] == round(171.5 * inputs.targets["harvested"])


@pytest.mark.parametrize("model", MODELS)
def test_no_county_gets_more_acres_than_its_land(model):
    inputs, planted = make_state(smallest=20_000)
    inputs.areas["land_acres"] = np.where(np.arange(60) == 7, 0.5, 3) * planted
    output = fit(inputs, model)
    rows = counties(output, "planted")
    assert (rows["upper_95"] <= inputs.areas["land_acres"]).all()
    assert rows["estimate"].sum() == pytest.approx(inputs.targets["planted"])
    assert rows["se"][7] > 0.1 * rows["estimate"][7]
    assert list(np.flatnonzero(["above_county_area" in flags for flags in rows["flags"]])) == [7]
    assert not rows["is_publishable"][7]


def test_a_target_that_no_land_can_hold_is_met_and_every_county_is_withheld():
    inputs, planted = make_state(smallest=20_000)
    inputs.areas["land_acres"] = 0.3 * planted
    output = fit(inputs)
    assert "exceeds the land" in output.model_reason
    assert not counties(output, "planted")["is_publishable"].any()


def test_planted_acres_raised_to_cover_a_harvested_target_stay_within_the_land():
    inputs, planted = make_state(smallest=20_000)
    del inputs.targets["planted"]
    inputs.targets["harvested"] = round(1.3 * planted.sum())
    inputs.areas["land_acres"] = np.where(np.arange(60) == 7, 1.15, 3) * planted
    rows = counties(fit(inputs), "planted")
    assert (rows["upper_95"] <= inputs.areas["land_acres"]).all()
    assert "above_county_area" in rows["flags"][7]
