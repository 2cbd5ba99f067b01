"""What predicts a county's yield, as a share of its state's, and how far off that may be."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models.inputs import Floats
from . import sizes
from .history import log_history, year_levels
from .state import State, ratio

# Each predictor's prior mean and standard deviation.
COEFFICIENTS = {
    "intercept": (1.0, 0.1),
    "usual_yield": (0.6, 0.2),
    "district_usual_yield": (0.0, 0.2),
    "last_year_above_usual": (0.1, 0.15),
    "lacks_last_year": (0.0, 0.03),
    "log_size": (0.01, 0.01),
    "failed_share": (0.0, 0.3),
    "spi": (0.0, 0.02),
    "summer_spi": (0.0, 0.03),
    "liability_per_acre": (0.1, 0.15),
    "indemnity_share": (-0.3, 0.25),
    "last_indemnity_share": (0.0, 0.15),
    "prevented_share": (0.0, 0.1),
}
# The season's own covariates are standardised within each state.
OWN_COEFFICIENT = (0.0, 0.03)
# The prior slope of the log of a county's model error in each of its circumstances.
SCALE_SLOPES = {"lacks_history": 0.2, "log_size": -0.05, "volatility": 0.5, "indemnity_share": 0.5}

# In a county's usual yield each year weighs this share of the next, and its district weighs as
# much as this many last years.
YEARLY_DECAY, DISTRICT_WEIGHT = 0.85, 0.5
# The usual sd of a county's log yield about its own and its state's, and the number of years
# that it counts as in a state's figure, and that the state's counts as in a county's.
USUAL_VOLATILITY, VOLATILITY_PRIOR_YEARS = 0.1, 4
# With this many insured acres, a county's dollars count as much as its district's.
HALF_TRUSTED_ACRES = 500
# RMA pays about this share of the liability on acres that could not be planted.
PREVENTED_PAYMENT = 0.55
# As predictors, these are capped. A liability is within this log of its state's.
LARGEST_FAILED_SHARE, LARGEST_INDEMNITY_SHARE, LARGEST_LOG_LIABILITY = 0.5, 0.9, 1.0
# An earlier yield is taken to be within this log of its state's, so that a slip does little harm.
LARGEST_LOG_YIELD = 1.5
# The root of the indemnity share of an ordinary year.
USUAL_ROOT_INDEMNITY = 0.2


class Predictors(NamedTuple):
    """The columns of `COEFFICIENTS` and then the named covariates; and of `SCALE_SLOPES`."""

    of_yield: Floats
    of_scale: Floats


def predictors(state: State, acres: Floats, names: Sequence[str]) -> Predictors:
    """Each is centred within the state, and is zero where nothing tells it."""
    of_yield, of_scale = _from_history(state, acres)
    insurance, root_indemnity = _from_insurance(state, acres)
    insured = np.fmax(state.column("fsa_acres"), state.column("rma_acres"))
    failed = ratio(np.nan_to_num(state.column("admin_failed_acres")), insured)
    log_size = np.log(np.maximum(acres, sizes.LEAST_COVARIATE_ACRES) / sizes.REFERENCE_ACRES)
    of_yield |= insurance | {
        "intercept": np.ones(state.count),
        "log_size": _centred(log_size, acres),
        "failed_share": _centred(np.clip(failed, 0, LARGEST_FAILED_SHARE), acres),
        "spi": _centred(state.column("spi"), acres),
        "summer_spi": _centred(state.column("summer_spi"), acres),
    }
    of_scale |= {"log_size": log_size, "indemnity_share": root_indemnity - USUAL_ROOT_INDEMNITY}
    own = [_standardised(state.covariates.get(name, acres * np.nan), acres) for name in names]
    return Predictors(
        np.column_stack([*(of_yield[name] for name in COEFFICIENTS), *own]),
        np.column_stack([of_scale[name] for name in SCALE_SLOPES]),
    )


def _from_history(state: State, acres: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """From every earlier year's yields, each taken against the state's level in its year."""
    logs = log_history(state, "prior_yield", "earlier_yields")
    logs -= year_levels(logs, np.sqrt(acres))
    is_known = ~np.isnan(logs)
    if is_known.any():
        logs = np.clip(logs - np.nanmedian(logs), -LARGEST_LOG_YIELD, LARGEST_LOG_YIELD)
    weights = YEARLY_DECAY ** np.arange(logs.shape[1]) * is_known
    information = weights.sum(axis=1)
    own = ratio(np.nansum(logs * weights, axis=1), information)
    trust = information / (information + DISTRICT_WEIGHT)
    district = _district_mean(state, _centred(own, acres), np.minimum(information, 1))
    squares = np.nansum((logs - own[:, None]) ** 2, axis=1)
    freedom = np.maximum(is_known.sum(axis=1) - 1, 0)
    in_state = _towards(squares.sum(), freedom.sum(), USUAL_VOLATILITY**2)
    of_yield = {
        "usual_yield": district + trust * (_centred(own, acres) - district),
        "district_usual_yield": district,
        "last_year_above_usual": _centred(logs[:, 0] - own, acres),
        "lacks_last_year": _centred(1.0 - is_known[:, 0], acres),
    }
    of_scale = {
        "lacks_history": (information == 0).astype(float),
        "volatility": np.log(_towards(squares, freedom, in_state) / USUAL_VOLATILITY**2) / 2,
    }
    return of_yield, of_scale


def _towards(squares: Floats, freedom: Floats, variance: Floats | float) -> Floats:
    return (squares + VOLATILITY_PRIOR_YEARS * variance) / (freedom + VOLATILITY_PRIOR_YEARS)


def _from_insurance(state: State, acres: Floats) -> tuple[dict[str, Floats], Floats]:
    """From RMA's dollars: the guarantee tells the usual yield, and indemnities this year's losses.

    Their slopes are learnt from this season's survey, so unsettled claims only weaken them.
    """
    insured = np.nan_to_num(state.column("rma_acres"))
    prevented = np.nan_to_num(state.column("rma_prevented_acres"))

    def steadied(values: Floats) -> Floats:
        trust = insured / (insured + HALF_TRUSTED_ACRES) * np.isfinite(values)
        district = _district_mean(state, centred := _centred(values, acres), trust)
        return district + trust * (centred - district)

    per_acre = ratio(state.column("rma_liability_usd"), insured + prevented)
    log_liability = np.log(np.where(per_acre > 0, per_acre, np.nan))
    now, then = (np.sqrt(_indemnity_share(state, when)) for when in ("", "prior_"))
    of_yield = {
        "liability_per_acre": np.clip(
            steadied(log_liability), -LARGEST_LOG_LIABILITY, LARGEST_LOG_LIABILITY
        ),
        "indemnity_share": steadied(now),
        # Last year's losses tell how much of last year's yield was bad luck.
        "last_indemnity_share": steadied(then) * (state.column("prior_yield") > 0),
        "prevented_share": _centred(ratio(prevented, insured + prevented), acres),
    }
    is_told = np.isfinite(now)
    return of_yield, np.where(
        is_told, now, now[is_told].mean() if is_told.any() else USUAL_ROOT_INDEMNITY
    )


def _indemnity_share(state: State, when: str) -> Floats:
    """The share of the liability on planted acres that was paid out."""
    insured, liability = (state.column(f"{when}rma_{name}") for name in ("acres", "liability_usd"))
    planted_share = ratio(
        insured, insured + np.nan_to_num(state.column(f"{when}rma_prevented_acres"))
    )
    stated = state.column(f"{when}rma_prevented_indemnity_usd")
    # Some loss files give the prevented acres without their dollars.
    prevented = np.where(stated > 0, stated, PREVENTED_PAYMENT * liability * (1 - planted_share))
    paid = state.column(f"{when}rma_indemnity_usd") - prevented
    return np.clip(ratio(paid, liability * planted_share), 0, LARGEST_INDEMNITY_SHARE)


def _district_mean(state: State, centred: Floats, weights: Floats) -> Floats:
    """Each county's district's weighted mean, drawn towards zero by the weight of one county."""
    sums, totals = (np.bincount(state.districts, part) for part in (centred * weights, weights))
    return (sums / (totals + 1))[state.districts]


def _centred(values: Floats, weights: Floats) -> Floats:
    """The values less their weighted mean, and zero where missing."""
    known = np.isfinite(values)
    if not known.any():
        return np.zeros_like(values)
    return np.where(known, values - np.average(values[known], weights=weights[known]), 0)


def _standardised(values: Floats, weights: Floats) -> Floats:
    """The centred values over their standard deviation.

    Zero for a constant, whose rounding error would otherwise be blown up to a covariate.
    """
    centred = _centred(values, weights)
    is_varied = np.unique(values[np.isfinite(values)]).size > 1
    return centred / centred.std() if is_varied else np.zeros_like(values)
