import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from peer_data import expected_values, peer_table, read_proximity

from smallacre.models.correlated import rao_yu, space_time, spatial_fay_herriot

OUR_NAMES = {
    "sigma21": "sigma2_area",
    "sig2_v": "sigma2_area",
    "sigma22": "sigma2_time",
    "sig2_u": "sigma2_time",
    "rho1": "rho_space",
    "rho2": "rho_time",
    "rho": "rho_time",
    "loglike": "log_likelihood",
    "AIC": "aic",
    "BIC": "bic",
}


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_the_spatial_model_matches_sae_on_grapes(shared, method):
    folder = shared / "data" / "reference"
    grapes = pd.read_csv(folder / "grapes.csv")
    areas, parameters = (
        pd.read_csv(folder / f"grapes_sfh_{kind}.csv").query(
            f"method == '{method.upper()}' and tolerance == 'tight'"
        )
        for kind in ("estimates", "parameters")
    )
    proximity = read_proximity(folder / "grapes_proximity.csv")
    given = grapes.grapehect, grapes["var"], grapes[["area", "workdays"]], proximity
    fit = spatial_fay_herriot(*given, method, intercept=False)
    assert_allclose(fit.estimate, areas.eblup, rtol=1e-5)
    assert_allclose(fit.mse, areas.mse, rtol=1e-5)
    assert_allclose(fit.coefficients(), parameters[["value", "std_error"]][:2], rtol=1e-5)
    ours = [fit.parameters[name] for name in ("sigma2_u", "rho", "log_likelihood", "aic", "bic")]
    assert_allclose(ours, parameters.value[2:7], rtol=1e-5)
    assert not fit.notes


def panel_arguments(shared, data):
    table = peer_table(shared, f"{'panel_simulated' if data == 'panel' else data}_areas.csv")
    return table.y, table.y_var, table[["x1", "x2"]], table.area, table.time


def panel_proximity(shared, data):
    stem = "panel_simulated" if data == "panel" else data
    return read_proximity(shared / "data" / "peers" / f"{stem}_proximity.csv")


def assert_matches(fit, areas, parameters):
    assert_allclose(fit.estimate, areas.estimate, rtol=1e-4)
    assert_allclose(fit.parameters["beta"], parameters.filter(regex="^beta"), rtol=1e-4)
    assert_allclose(fit.parameters["beta_se"], parameters.filter(regex="^se_beta"), rtol=1e-4)
    for name in parameters.index.intersection(list(OUR_NAMES)):
        # sae2 keeps a variance at 3.3e-9 or more.
        assert fit.parameters[OUR_NAMES[name]] == pytest.approx(parameters[name], 1e-4, 1e-8), name


@pytest.mark.parametrize("method", ["reml", "ml"])
@pytest.mark.parametrize("model", ["raoyu", "dynamic"])
@pytest.mark.parametrize("data", ["panel", "spacetime"])
def test_the_time_models_match_sae2(shared, data, model, method):
    areas, parameters = expected_values(shared, "fh_time", f"{data}_{model}_{method}")
    fit = rao_yu(*panel_arguments(shared, data), method, dynamic=model == "dynamic")
    assert_matches(fit, areas, parameters)
    assert_allclose(fit.mse, areas.mse, rtol=1e-4)


@pytest.mark.parametrize("model", ["S", "ST"])
@pytest.mark.parametrize("data", ["panel", "spacetime"])
def test_the_space_time_model_matches_sae(shared, data, model):
    given = *panel_arguments(shared, data), panel_proximity(shared, data)
    fit = space_time(*given, autoregressive=model == "ST")
    assert_matches(fit, *expected_values(shared, "fh_time", f"{data}_{model}"))


@pytest.mark.parametrize("bootstrap", [0, 100])
def test_the_space_time_mse_is_near_saes_bootstrap(shared, bootstrap):
    given = *panel_arguments(shared, "panel"), panel_proximity(shared, "panel")
    ratio = space_time(*given, bootstrap=bootstrap).mse
    ratio /= expected_values(shared, "fh_time", "panel_ST")[0].mse.to_numpy()
    assert ratio.mean() == pytest.approx(1, abs=0.1)
    # Two bootstraps of 100 differ by √2 times as much as one does from the formula.
    assert np.abs(ratio - 1).max() < 0.55 * (np.sqrt(2) if bootstrap else 1)
