import numpy as np
import pytest
from numpy.testing import assert_allclose
from peer_data import peer_table

from smallacre.models.poverty import empirical_best

COVARIATES = ["eqsize", "cash", "self_empl", "age_ben"]


def fit_austria(shared, **options):
    households = peer_table(shared, "austria_households.csv.gz")
    sample = households[households.sampled == 1]
    census = households[households.sampled == 0] if options.get("add_sample") else households
    return empirical_best(
        sample.income,
        sample[COVARIATES],
        sample.area,
        population_area=census.area,
        population_covariates=census[COVARIATES],
        poverty_line=10_900,
        **options,
    )


def assert_parameters_match(shared, fit, case, rtol):
    expected = peer_table(shared, "ebp_parameters.csv").query(f"case == '{case}'")
    expected = expected.set_index("name").value.rename({"lambda": "power"})
    assert_allclose(fit.parameters["beta"], expected.filter(like="beta"), rtol=rtol)
    for name, value in expected.filter(regex="^(?!beta)").items():
        assert fit.parameters[name] == pytest.approx(value, rel=rtol), name


def test_matches_sae_and_the_closed_form(shared):
    fit = fit_austria(shared, shift=3000, add_sample=True, bootstrap=600)
    assert_parameters_match(shared, fit, "sae_log", 1e-5)
    exact, sae = peer_table(shared, "ebp_exact.csv"), peer_table(shared, "ebp_estimates.csv")
    for name, tolerance in [("head_count", 0.0115), ("poverty_gap", 0.0035)]:
        assert_allclose(fit[name].estimate, exact.exact[exact.indicator == name], atol=1e-6)
        theirs = sae.estimate[(sae.case == "sae_log_mc1000") & (sae.indicator == name)]
        assert_allclose(fit[name].estimate, theirs, atol=tolerance)
    ratio = fit.mse / sae.mse[sae.case == "sae_log_boot200_mc25"].to_numpy()
    assert ratio.mean() == pytest.approx(1, abs=0.1)
    assert np.abs(ratio - 1).max() < 0.5


@pytest.mark.parametrize(("case", "scale"), [("log", "log"), ("boxcox", "box_cox")])
def test_matches_emdi_within_its_simulations_error(shared, case, scale):
    emdi = peer_table(shared, "ebp_estimates.csv").query(f"case == 'emdi_{case}_mc100'")
    fit = fit_austria(shared, scale=scale, indicators=list(emdi.indicator.unique()), bootstrap=20)
    # emdi ends its search for the power within 1.2e-4, and the variances go as 20,000^(2 power).
    assert_parameters_match(shared, fit, f"emdi_{case}", 1e-5 if case == "log" else 1e-3)
    assert "biased beyond their MSE" in fit.notes[0]
    for name, theirs in emdi.groupby("indicator").estimate:
        # The mean of 100 simulated censuses has a tenth of the error of one.
        scores = (theirs.to_numpy() - fit[name].estimate) / (fit[name].se / 10)
        assert abs(scores.mean()) < 0.4, name
        assert scores.std() < 1.6, name
    assert_allclose(
        fit["head_count"].estimate, emdi.estimate[emdi.indicator == "head_count"], atol=0.04
    )
