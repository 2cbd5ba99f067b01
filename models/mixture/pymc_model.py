"""The mixture model in PyMC: its readable definition, and the check on the fast sampler.

NUTS cannot draw a discrete variable, so the sixteen states of an area's two years are summed out,
and with them the area's own effects. They are drawn afterwards, given each draw of the rest.
"""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from ..sampling.pymc_bridge import SHORT_TUNING_DRAWS, bind, run_nuts
from ..sampling.pymc_imports import pm, pt
from .area_states import visit_areas
from .form import CEILINGS, NAMES, WIDE_SHARE, WIDE_VARIANCE, MixtureDraws, MixtureProblem

# Prefixes of the data's names. The first year's have none, as the engine expects.
YEARS = ("", "last_")


def build_model(values: Mapping[str, Any]) -> Any:
    """The model. A year without an indication has no error and, in every state, variance one."""

    def parameter(name: str) -> Any:
        score = pm.Normal(f"{name}_score", shape=1)
        point = pm.Deterministic(name, data[f"{name}_centre"] + data[f"{name}_spread"] * score)
        return CEILINGS[name] * pt.sigmoid(point) if name in CEILINGS else pt.exp(point)

    def one_year(year: str, discount: Any, states: str) -> tuple[Any, Any, Any, Any]:
        """Areas × states: the error, its lasting part's deviation, its variance, and the chance."""
        is_outlier, is_wide = data[f"{year}{states}_outlier"], data[f"{year}{states}_wide"]
        is_seen, lasting = data[f"{year}is_seen"][:, None], data[f"{year}lasting"]
        fitted = pt.dot(data[f"{year}basis"], beta) + lasting * pt.dot(data["membership"], effects)
        error = is_seen * (data[f"{year}residual"] - fitted)[:, None]
        regular = of["variance_factor"] * data[f"{year}variance"][:, None] / discount
        outlying = regular / of["rho"] + pt.sqr(of["sigma_gross"])
        noise = is_outlier * outlying + (1 - is_outlier) * regular
        link = pt.sqr(of["sigma_u"]) * (1 + is_wide * (WIDE_VARIANCE - 1))
        link = link * data[f"{year}link_factor"][:, None]
        shared = is_seen * lasting[:, None] * of["sigma_w"]
        share = of["outlier_share"] * data["has_outliers"]
        chance = (is_outlier * share + (1 - is_outlier) * (1 - share)) * (
            is_wide * WIDE_SHARE + (1 - is_wide) * (1 - WIDE_SHARE)
        )
        return error, shared, is_seen * (noise + link) + 1 - is_seen + pt.sqr(shared), chance

    def both_years(states: str) -> tuple[Any, Any]:
        """The exponent of the two errors' normal density, and what multiplies it."""
        now, now_shared, now_variance, now_chance = one_year(YEARS[0], 1.0, states)
        last, last_shared, last_variance, last_chance = one_year(YEARS[1], of["discount"], states)
        covariance = now_shared * last_shared
        determinant = now_variance * last_variance - pt.sqr(covariance)
        form = last_variance * pt.sqr(now) + now_variance * pt.sqr(last)
        exponent = (covariance * now * last - form / 2) / determinant
        return exponent, now_chance * last_chance / pt.sqrt(determinant)

    sizes = {"coefficient": values["basis"].shape[1], "group": values["membership"].shape[1]}
    with pm.Model(coords={name: range(size) for name, size in sizes.items()}) as model:
        data = {name: pm.Data(name, value) for name, value in values.items()}
        of = {name: parameter(name) for name in NAMES}
        beta = pm.Deterministic("coefficients", pm.Normal("beta", dims="coefficient"))
        effects = pm.Deterministic("effects", of["sigma_v"] * pm.Normal("score", dims="group"))
        exponent, weight = both_years("all")
        # The widest state has the largest exponent. Measured from it, the sum cannot underflow.
        largest = pt.sum(both_years("widest")[0], axis=1)
        density = pt.sum(weight * pt.exp(exponent - largest[:, None]), axis=1)
        pm.Potential("indications", pt.sum(pt.log(density) + largest))
    return model


def model_data(problem: MixtureProblem) -> dict[str, Any]:
    components = range(1 + problem.has_outliers)
    states = np.array(list(product(components, (0, 1), repeat=2)), float).T
    data = {
        "membership": np.eye(problem.group.max() + 1)[problem.group],
        "has_outliers": np.array(float(problem.has_outliers)),
    }
    for name, centre, spread in zip(NAMES, problem.centre, problem.spread, strict=True):
        data |= {f"{name}_centre": np.array(centre), f"{name}_spread": np.array(spread)}
    for number, year in enumerate(YEARS):
        is_seen = np.isfinite(problem.variance[:, number])
        is_outlier, is_wide = states[2 * number : 2 * number + 2]
        own = {
            "basis": problem.columns[:, number, :-1],
            "residual": problem.columns[:, number, -1],
            "variance": np.where(is_seen, problem.variance[:, number], 1),
            "lasting": problem.lasting[:, number],
            "link_factor": problem.link_factor[:, number],
            "is_seen": is_seen.astype(float),
            "all_outlier": is_outlier,
            "all_wide": is_wide,
            "widest_outlier": is_outlier[-1:],
            "widest_wide": is_wide[-1:],
        }
        data |= {year + name: value for name, value in own.items()}
    return data


def run_chains(
    problem: MixtureProblem, draws: MixtureDraws, effort: int, rng: np.random.Generator
) -> int:
    """Fill `draws`, and return the iterations of all chains."""
    chains, kept, count = draws.theta.shape
    model = bind(model_data(problem), build_model).for_nutpie()
    posterior, iterations = run_nuts(model, kept, effort, rng, SHORT_TUNING_DRAWS)
    draws.coefficients[:] = posterior["coefficients"]
    draws.parameters[:] = np.dstack([posterior[name] for name in NAMES])
    effects = np.ascontiguousarray(posterior["effects"])
    error, states = np.empty((count, 2)), np.empty((count, 2), np.intp)
    for at in np.ndindex(chains, kept):
        given = draws.parameters[at], draws.coefficients[at], effects[at]
        visit_areas(problem, *given, error, states, draws.theta[at], draws.sums, rng)
    return iterations
