"""Model one measure: first for all states at once, and then for each with that as its prior."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from ...models import MixturePosterior, MixturePrior, ModelError, mixture_model
from ...models.inputs import Floats, Seed
from ...models.mixture import NAMES, bounded, unbounded
from ...models.mixture.spreads import fit_log_spreads
from ...season.specs.cash_rents import RentSettings
from ..missing_variances import VarianceFunction
from .design import RentDesign, build_design
from .history import pooled_variance, read_history
from .panel import ACRES, Panel

PILOT_DRAWS = 500
# The chain before the pilot only shows which counties stray furthest from the regression.
FIRST_DRAWS = 100
# How far one state's parameter may be from the season's, in logs or log odds.
STATE_SPREADS = dict.fromkeys(NAMES, 0.4) | {"variance_factor": 0.15, "sigma_gross": 0.6}
# The share of the lasting effects that a county with a stale anchor has, until it is learnt.
STALE_SHARE = 0.3
# The model's total is expected within about this share of the survey's.
CALIBRATION_SD = 0.1
# In that total, an indication counts for at most this many times its estimate.
LARGEST_RATIO = 3.0

# What the states of one land use share, as JSON.
Shared = dict[str, Any]


def learn_measure(panels: Sequence[Panel], settings: RentSettings, seed: Seed) -> Shared:
    observed = [panel.observed_variances() for panel in panels]
    if not any(one.usable().noise.size for one in observed):
        measure = panels[0].measure
        raise ModelError(
            f"no {measure} indication of this land use has a usable variance. "
            f"Give the survey {measure} rows with variance, se or cv_pct."
        )
    shared: Shared = {
        "variance_function": asdict(VarianceFunction(intercept=0, slope=-1).learn(observed)),
        "covariate_sds": _covariate_sds(panels),
        "official_variance": pooled_variance([read_history(np.log(p.official)) for p in panels]),
        "stale_share": STALE_SHARE,
    }
    designs = [_design(panel, shared) for panel in panels]
    shared["spreads"] = {name: term.mean for name, term in designs[0].spread_terms.items()}
    terms = designs[0].terms
    prior = MixturePrior([term.mean for term in terms.values()], [t.sd for t in terms.values()])
    if any(design.is_anchored.any() for design in designs):
        first = _fit(panels, designs, shared, prior, settings, seed, FIRST_DRAWS)
        shared |= _learn_spreads(panels, designs, shared, first)
    pooled = _fit(panels, designs, shared, prior, settings, seed, PILOT_DRAWS)

    shared["coefficients"] = {
        name: [float(draws.mean()), float(np.hypot(draws.std(), term.state_sd))]
        for (name, term), draws in zip(terms.items(), pooled.parameters["beta"].T, strict=True)
    }
    shared["calibration"] = _calibration(panels, designs, pooled)
    shared["parameters"] = {}
    for name in NAMES:
        draws = pooled.parameters[name.replace("sigma", "sigma2")]
        if draws.any():
            points = unbounded(name, np.sqrt(draws) if name.startswith("sigma") else draws)
            spread = np.hypot(points.std(), STATE_SPREADS[name])
            shared["parameters"][name] = [float(bounded(name, points.mean())), float(spread)]
    return shared


def model_measure(
    panel: Panel, shared: Shared, settings: RentSettings, seed: Seed, *, is_pilot: bool = False
) -> MixturePosterior:
    design = _design(panel, shared)
    mean, sd = np.array([shared["coefficients"][name] for name in design.terms]).T
    prior = MixturePrior(mean, sd, shared["parameters"])
    pilot_draws = PILOT_DRAWS if is_pilot else None
    posterior = _fit([panel], [design], shared, prior, settings, seed, pilot_draws)
    return replace(posterior, draws=design.level * shared["calibration"] * posterior.draws)


def summarise_parameters(posterior: MixturePosterior, shared: Shared) -> Mapping[str, Any]:
    medians = {name: np.median(draws, axis=0) for name, draws in posterior.parameters.items()}
    beta = dict(zip(shared["coefficients"], medians.pop("beta").tolist(), strict=True))
    return {"beta": beta} | {name: float(value) for name, value in medians.items()}


class _Rows(NamedTuple):
    """All states' counties × years, with indications relative to their state's level."""

    estimate: Floats
    variance: Floats
    columns: Floats
    spread_columns: Floats
    lasting: Floats


def _design(panel: Panel, shared: Shared) -> RentDesign:
    return build_design(panel, shared["covariate_sds"], shared["official_variance"])


def _stack(panels: Sequence[Panel], designs: Sequence[RentDesign], shared: Shared) -> _Rows:
    function = VarianceFunction(**shared["variance_function"])
    parts = [
        _Rows(
            panel.indication / design.level,
            panel.smoothed_variance(function) / design.level**2,
            np.dstack([term.column for term in design.terms.values()]),
            np.dstack([term.column for term in design.spread_terms.values()]),
            np.where(design.is_anchored, shared["stale_share"] * design.is_stale, 1),
        )
        for panel, design in zip(panels, designs, strict=True)
    ]
    return _Rows(*map(np.concatenate, zip(*parts, strict=True)))


def _fit(
    panels: Sequence[Panel],
    designs: Sequence[RentDesign],
    shared: Shared,
    prior: MixturePrior,
    settings: RentSettings,
    seed: Seed,
    pilot_draws: int | None,
) -> MixturePosterior:
    rows = _stack(panels, designs, shared)
    slopes = np.array([shared["spreads"][name] for name in designs[0].spread_terms])
    spread = np.exp(rows.spread_columns @ slopes)
    return mixture_model(
        rows.estimate[:, 0],
        rows.variance[:, 0],
        rows.columns[:, 0],
        np.concatenate([panel.district for panel in panels]),
        last_estimate=rows.estimate[:, 1],
        last_variance=rows.variance[:, 1],
        last_covariates=rows.columns[:, 1],
        lasting=rows.lasting[:, 0],
        last_lasting=rows.lasting[:, 1],
        spread=spread[:, 0],
        last_spread=spread[:, 1],
        outliers=settings.mixture,
        intercept=False,
        prior=prior,
        draws=pilot_draws or settings.draws,
        seed=seed,
        engine=settings.engine,
        pilot=pilot_draws is not None,
    )


def _learn_spreads(
    panels: Sequence[Panel], designs: Sequence[RentDesign], shared: Shared, first: MixturePosterior
) -> Shared:
    """What widens an anchored county's spread, from its residuals in a first fit."""
    rows = _stack(panels, designs, shared)
    of = {name: float(np.median(draws)) for name, draws in first.parameters.items()}
    beta = np.median(first.parameters["beta"], axis=0)
    stated = np.log1p(rows.variance / rows.estimate**2)
    residual = np.log(rows.estimate) + stated / 2 - rows.columns @ beta
    regular = of["variance_factor"] * stated / [1, of["discount"]]
    lasting = of["sigma2_v"] + of["sigma2_w"]
    others = (
        np.stack([regular, regular / of["rho"] + of["sigma2_gross"]]) + rows.lasting**2 * lasting
    )
    is_used = np.concatenate([one.is_anchored for one in designs]) & ~np.isnan(residual)
    terms = designs[0].spread_terms
    slopes = fit_log_spreads(
        residual[is_used],
        of["sigma2_u"],
        others[:, is_used],
        np.array([1 - of["outlier_share"], of["outlier_share"]]),
        rows.spread_columns[is_used],
        np.array([term.mean for term in terms.values()]),
        np.array([term.sd for term in terms.values()]),
    )
    return {
        "spreads": dict(zip(terms, slopes.tolist(), strict=True)),
        # What a stale anchor has missed, and both surveys see, is about one year's change.
        "stale_share": float(min(np.sqrt(of["sigma2_u"] / lasting), 1)),
    }


def _calibration(
    panels: Sequence[Panel], designs: Sequence[RentDesign], pooled: MixturePosterior
) -> float:
    """The factor that scales modelled acres towards the survey's total.

    Acres are not quite log-normal, which leaves a small bias that adds up over a state. The
    survey's total over all states has none: the more precise it is, the further acres move to it.
    """
    indication = np.concatenate([panel.indication[:, 0] for panel in panels])
    is_sampled = ~np.isnan(indication)
    if panels[0].measure != ACRES or not is_sampled.any():
        return 1.0
    level = np.concatenate([np.full(len(one.is_anchored), one.level) for one in designs])
    modelled = (level * pooled.estimate)[is_sampled]
    gaps = (
        np.minimum(indication[is_sampled], LARGEST_RATIO * modelled) - modelled
    ) / modelled.sum()
    return float(1 + gaps.sum() * CALIBRATION_SD**2 / (CALIBRATION_SD**2 + gaps @ gaps))


def _covariate_sds(panels: Sequence[Panel]) -> dict[str, float]:
    """Each covariate's standard deviation within states. One that never varies is left out."""
    deviations: dict[str, list[Floats]] = {}
    for panel in panels:
        for name, values in panel.covariates.items():
            known = values[~np.isnan(values)]
            if np.ptp(known) > 0:
                deviations.setdefault(name, []).append(known - known.mean())
    return {name: float(np.concatenate(deviations[name]).std()) for name in sorted(deviations)}
