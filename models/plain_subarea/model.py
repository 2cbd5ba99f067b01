"""The subarea model of Erciulescu, Cruze and Nandram, as NASS uses it for county estimates."""

import numpy as np
from numpy.typing import ArrayLike

from ..areas import Areas
from ..diagnostics import Diagnostics
from ..inputs import Seed, generator
from ..pandas_inputs import takes_pandas
from ..posterior import SubareaPosterior, diagnose_sample, pool
from ..sampling.convergence import check_settings
from ..standard_form import Sample, StandardForm, standardise
from ..variance_model import fit_unknown_variances
from .form import prepare
from .sampler import sample_directly


@takes_pandas(
    ["estimate", "variance", "covariates", "group", "group_covariates", "reports"],
    categories=[["covariates"], ["group_covariates"]],
)
def subarea(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None = None,
    group: ArrayLike | None = None,
    *,
    group_covariates: ArrayLike | None = None,
    reports: ArrayLike | None = None,
    per_report: bool = False,
    variance_model: bool = False,
    intercept: bool = True,
    prior: str = "scaled",
    draws: int = 3000,
    seed: Seed = 0,
    engine: str = "auto",
) -> SubareaPosterior:
    """Fit estimate ~ N(theta, variance), theta ~ N(x'beta + v[group], sigma2_u).

    Args:
        estimate: each area's survey indication; NaN marks an unsampled area, which is predicted.
        variance: the indications' sampling variances, positive where there is an indication.
        covariates: one column, or areas × columns, with no missing value.
        group: any labels. None, or a single group, gives the Fay-Herriot model.
        group_covariates: further columns, with a row per area, that are no amounts: a district's
            weather, say. They follow `covariates` in beta, and the next two options leave them be.
        reports: each area's sample size, which the next two options need.
        per_report: model the estimate and `covariates` divided by the reports. The draws are
            multiplied back; the parameters are per report.
        variance_model: take the variances as estimates, with reports - 1 degrees of freedom, of
            true ones that are log-linear in `covariates`. One that is zero or NaN is predicted.
        intercept: whether to put a column of ones before the covariates.
        prior: "scaled" does not depend on the unit of measure; "published" (2018) and
            "erciulescu-2016" are the papers'.
        draws: how many posterior draws to return.
        seed: the same seed gives the same draws.
        engine: "auto" draws independently, or for `variance_model` runs compiled Markov chains;
            "pymc" runs NUTS.

    Raises:
        ModelError: the input cannot be used; the message says why.
        ConvergenceError: the chains fail their diagnostics, also when run longer.
    """
    check_settings(draws, engine)
    data = prepare(
        estimate,
        variance,
        covariates,
        group,
        group_covariates=group_covariates,
        reports=reports,
        per_report=per_report,
        variance_model=variance_model,
        intercept=intercept,
    )
    rng = generator(seed)
    if variance_model:
        fit = fit_unknown_variances(data.areas, data.degrees, data.sizes, prior, draws, rng, engine)
    else:
        fit = fit_known_variances(data.areas, standardise(data.areas, prior), draws, rng, engine)
    return data.multiplied_back(fit)


def fit_known_variances(
    areas: Areas, form: StandardForm, draws: int, rng: np.random.Generator, engine: str
) -> SubareaPosterior:
    """Fit the model to checked input, taking its sampling variances as exact."""
    sample, diagnostics = sample_subarea(form, draws, rng, engine)
    return SubareaPosterior.of(areas, form, pool(sample, draws), diagnostics)


def sample_subarea(
    form: StandardForm, draws: int, rng: np.random.Generator, engine: str
) -> tuple[Sample, Diagnostics]:
    """Draw from the posterior in standard form, with the engine that was asked for."""
    if engine == "pymc":
        from .pymc_model import sample_with_pymc

        return sample_with_pymc(form, draws, rng)
    sample = sample_directly(form, draws, rng)
    return sample, diagnose_sample(sample, is_independent=True)
