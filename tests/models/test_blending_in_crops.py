"""The default crop model where a season lacks sources or targets, or repeats a source."""

import numpy as np
import pytest
from crop_states import counties, fit, make_state, season, with_bounds

from smallacre.programs.crops import PROGRAM as CROPS


def coverage(output, planted):
    rows = counties(output, "planted")
    return ((rows["lower_95"] < planted) & (planted < rows["upper_95"])).mean()


@pytest.fixture(scope="module")
def learned():
    return CROPS.learn([make_state(seed)[0] for seed in range(100, 106)], season())


def test_the_survey_alone_keeps_its_own_uncertainty():
    inputs, planted = make_state(sources=[], count=100)
    output = fit(inputs, learned=CROPS.learn([inputs], season()))
    rows = counties(output, "planted")
    assert (rows["se"] / rows["estimate"]).median() == pytest.approx(0.2, rel=0.15)
    assert coverage(output, planted) > 0.88
    assert (rows["shrinkage"] == 1).all()


def test_counties_without_a_source_do_not_narrow_the_others(learned):
    inputs, _ = make_state(count=100, sources=["cdl"])
    before = counties(fit(inputs, learned=learned), "planted")["se"][:10]
    inputs.areas.loc[10:, "cdl_acres"] = np.nan
    after = counties(fit(inputs, learned=learned), "planted")["se"][:10]
    assert (after / before).median() > 0.9


@pytest.mark.parametrize("has_learnt", [False, True])
def test_without_a_target_a_low_survey_does_not_pin_counties_to_their_bounds(learned, has_learnt):
    inputs, planted = make_state(cv=0.15, smallest=10_000)
    inputs.targets.clear()
    inputs.areas[["planted_indication", "harvested_indication"]] *= 0.92
    # Many truths lie near an end of their interval, which few draws would place by chance.
    output = fit(inputs, learned=learned if has_learnt else None, model_settings={"draws": 30_000})
    assert coverage(output, planted) > 0.85
    assert counties(output, "planted")["estimate"].sum() == pytest.approx(planted.sum(), rel=0.03)
    assert ("take it as full" in output.model_reason) != has_learnt


def test_without_a_target_the_survey_overrules_bounds_that_are_all_too_high(learned):
    inputs, planted = make_state()
    inputs.targets.clear()
    inputs.areas["fsa_acres"] *= 1.35
    output = fit(with_bounds(inputs), learned=learned)
    assert counties(output, "planted")["estimate"].sum() == pytest.approx(planted.sum(), rel=0.12)
    assert "none is applied" in output.model_reason


def test_a_copy_of_a_source_is_not_fresh_evidence():
    inputs, _ = make_state()
    alone = counties(fit(inputs), "planted")
    inputs.areas["covariates"] = [{"own_acres": 2 * acres} for acres in inputs.areas["cdl_acres"]]
    output = fit(inputs)
    np.testing.assert_allclose(counties(output, "planted")["se"], alone["se"])
    assert "own_acres repeats another source" in output.model_reason


def test_a_constant_covariate_with_gaps_explains_no_yield():
    def yields(value):
        inputs, _ = make_state()
        inputs.areas["covariates"] = [{"soil": value} if row % 3 else {} for row in range(60)]
        return counties(fit(inputs), "yield")["estimate"]

    for value in (0.1, 0.3, 0.7):
        np.testing.assert_allclose(yields(value), yields(0.0))


def test_two_sources_outvote_a_grossly_wrong_third_in_an_unsampled_county():
    inputs, planted = make_state()
    inputs.areas.loc[0, "cdl_acres"] *= 100
    inputs.areas.loc[0, ["planted_indication", "harvested_indication"]] = np.nan
    rows = counties(fit(inputs, learned=CROPS.learn([inputs], season())), "planted")
    assert rows["estimate"][0] == pytest.approx(planted[0], rel=0.2)
