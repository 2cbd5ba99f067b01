"""Convergence diagnostics for many quantities at once.

Each function takes draws as chains × draws × quantities, or chains × draws for one quantity.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .errors import ModelError
from .inputs import Floats, as_floats

FEWEST_DRAWS_PER_CHAIN = 20
GEWEKE_FIRST, GEWEKE_LAST = 0.1, 0.5
FIRST_LAGS = 16
# Blom's offset, which makes ranks into nearly unbiased normal scores.
RANK_OFFSET = 3 / 8


@dataclass(frozen=True)
class Diagnostics:
    """The worst of each diagnostic over all quantities, and the iterations of all chains."""

    r_hat: float
    ess: float
    geweke: float
    iterations: int


def diagnose(
    draws_by_chain: ArrayLike, *, iterations: int | None = None, is_independent: bool = False
) -> Diagnostics:
    """Largest R-hat, smallest effective sample size and largest absolute Geweke score.

    R-hat is that of `rank_r_hat`. Quantities that never vary are left out. `iterations` defaults to
    the number of draws. Draws that are independent by construction have no chain that could stick,
    so they get the plain split R-hat and plain variances, which need nothing compiled.
    """
    series = _series(draws_by_chain)
    count = series.shape[1] * series.shape[2]
    iterations = count if iterations is None else iterations
    varies = np.ptp(series, axis=(1, 2)) > 0
    if not varies.any():
        return Diagnostics(r_hat=1.0, ess=float(count), geweke=0.0, iterations=iterations)
    series = series if varies.all() else series[varies]
    halves = _halves(series)
    chains = _SplitChains(halves)
    geweke = _geweke(series, _independent_mean_variance if is_independent else _mean_variance)
    return Diagnostics(
        r_hat=float((chains.r_hat() if is_independent else _rank_r_hat(halves)).max()),
        ess=float(chains.effective_size().min()),
        geweke=float(np.abs(geweke).max()),
        iterations=iterations,
    )


def rank_r_hat(draws_by_chain: ArrayLike) -> Floats:
    """Each quantity's rank-normalised, folded split R-hat (Vehtari and others, 2021).

    It is the larger of two split R-hats: of the draws' normal scores, which sees chains that differ
    in location, and of the scores of their distances from the median, which sees those that differ
    in spread.
    """
    return _rank_r_hat(_halves(_series(draws_by_chain)))


def split_r_hat(draws_by_chain: ArrayLike) -> Floats:
    """Each quantity's potential scale reduction over half chains."""
    return _SplitChains(_halves(_series(draws_by_chain))).r_hat()


def effective_sample_size(draws_by_chain: ArrayLike) -> Floats:
    """Each quantity's effective sample size for its mean, by Geyer's monotone sequence."""
    return _SplitChains(_halves(_series(draws_by_chain))).effective_size()


def geweke_scores(draws_by_chain: ArrayLike) -> Floats:
    """Chains × quantities: the z score of the first tenth against the last half, as in coda."""
    return _geweke(_series(draws_by_chain), _mean_variance).T


def _series(draws_by_chain: ArrayLike) -> Floats:
    """Rearrange as quantities × chains × draws."""
    draws = as_floats(draws_by_chain, "draws")
    if draws.ndim not in (2, 3) or draws.shape[1] < FEWEST_DRAWS_PER_CHAIN or not draws.size:
        raise ModelError(
            f"diagnostics need chains × draws (× quantities) with {FEWEST_DRAWS_PER_CHAIN} or "
            f"more draws per chain, not shape {draws.shape}"
        )
    if not np.isfinite(draws).all():
        raise ModelError("some draws are missing or infinite")
    return np.ascontiguousarray(np.atleast_3d(draws).transpose(2, 0, 1))


def _halves(series: Floats) -> Floats:
    """Cut each chain in two: quantities × half chains × draws."""
    length, is_odd = divmod(series.shape[2], 2)
    even = np.delete(series, length, axis=2) if is_odd else series
    return even.reshape(len(series), -1, length)


def _rank_r_hat(halves: Floats) -> Floats:
    from .kernels.chain_statistics import rank_r_hats

    values = halves.reshape(len(halves), -1)
    return rank_r_hats(values, halves.shape[1], _scores(values.shape[1]))


@lru_cache(maxsize=4)
def _scores(count: int) -> Floats:
    """The normal scores of the ranks 1, 1.5, 2 and so on, among `count` draws."""
    half_ranks = np.arange(2, 2 * count + 1) / 2
    scores: Floats = ndtri((half_ranks - RANK_OFFSET) / (count + 1 - 2 * RANK_OFFSET))
    return scores


class _SplitChains:
    def __init__(self, halves: Floats) -> None:
        self.length = halves.shape[2]
        # Measured from its first draw, a chain that never moves has a variance of exactly zero.
        self.centred = halves - halves[..., :1]
        shift = self.centred.mean(axis=2)
        self.centred -= shift[..., None]
        means = halves[..., 0] + shift
        spread = np.vecdot(self.centred, self.centred).mean(axis=1) / self.length
        self.within = spread * self.length / (self.length - 1)
        self.pooled = spread + means.var(axis=1, ddof=1)

    def r_hat(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            r_hat: Floats = np.sqrt(self.pooled / self.within)
        return r_hat

    def effective_size(self) -> Floats:
        count = self.centred.shape[1] * self.length
        all_lags = 2 * ((self.length - 1) // 2)
        time = np.empty(len(self.centred))
        # Most quantities are settled by their first few lags, which are cheap.
        pending = np.arange(len(time))
        for lags in (min(FIRST_LAGS, all_lags), all_lags):
            centred = self.centred if len(pending) == len(time) else self.centred[pending]
            covariance = _autocovariance(centred, lags).mean(axis=1)
            correlation = 1 - (self.within[pending, None] - covariance) / self.pooled[pending, None]
            correlation[:, 0] = 1
            pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1)
            time[pending] = 2 * np.maximum(pairs, 0).sum(axis=1) - 1
            pending = pending[pairs[:, -1] > 0]
        size: Floats = count / np.maximum(time, 1 / np.log10(count))
        return size


def _autocovariance(centred: Floats, lags: int) -> Floats:
    length = len(centred.T)
    if lags <= 3 * FIRST_LAGS:
        sums = [np.vecdot(centred[..., lag:], centred[..., : length - lag]) for lag in range(lags)]
        covariance: Floats = np.stack(sums, axis=-1) / length
        return covariance
    padded = 1 << (length + lags - 1).bit_length()
    power = np.abs(np.fft.rfft(centred, padded)) ** 2
    return np.fft.irfft(power, padded)[..., :lags] / length


def _geweke(series: Floats, mean_variance: Callable[[Floats], Floats]) -> Floats:
    last_index = series.shape[2] - 1
    first = series[..., : int(np.ceil(GEWEKE_FIRST * last_index)) + 1]
    last = series[..., int(np.floor((1 - GEWEKE_LAST) * last_index)) :]
    gap = first.mean(axis=2) - last.mean(axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(gap == 0, 0, gap / np.sqrt(mean_variance(first) + mean_variance(last)))


def _independent_mean_variance(window: Floats) -> Floats:
    variance: Floats = window.var(axis=-1, ddof=1) / window.shape[-1]
    return variance


def _mean_variance(window: Floats) -> Floats:
    from .kernels.chain_statistics import mean_variances

    rows = np.ascontiguousarray(window).reshape(-1, window.shape[-1])
    return mean_variances(rows).reshape(window.shape[:-1])
