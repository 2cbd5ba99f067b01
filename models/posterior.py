"""The result of a Bayesian area-level fit."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .areas import Areas
from .diagnostics import Diagnostics, diagnose
from .errors import ModelError
from .inputs import Floats
from .results import Result
from .standard_form import Sample, StandardForm


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """Posterior draws and their summaries, with areas in the order and unit given.

    Attributes:
        draws: draws × areas.
        parameters: draws of `beta` (intercept first), `sigma2_u` and `sigma2_v` (zero without
            groups).
        shrinkage: the weight on each area's own indication; 0 if unsampled.
        outlier_score: each indication's standardised leave-one-out residual; NaN if unsampled.
        diagnostics: the worst over all areas and parameters.
    """

    draws: Floats
    parameters: dict[str, Floats]
    shrinkage: Floats
    outlier_score: Floats
    diagnostics: Diagnostics

    @property
    def estimate(self) -> Floats:
        """Posterior means."""
        # The sum's rounding error could carry the mean of a pinned area past its bound.
        mean: Floats = self.draws[0] + (self.draws - self.draws[0]).mean(axis=0)
        return mean

    @property
    def mse(self) -> Floats:
        """Posterior variances."""
        variance: Floats = (self.draws - self.draws[0]).var(axis=0, ddof=1)
        return variance

    @property
    def se(self) -> Floats:
        return np.sqrt(self.mse)

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Lower and upper ends of each area's equal-tailed credible interval."""
        if not 0 < level < 1:
            raise ModelError(f"level must lie between 0 and 1, not {level}")
        lower, upper = np.quantile(self.draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return lower, upper

    def to_arviz(self) -> Any:
        """An `arviz.InferenceData` of `estimate` and the parameters, with labelled dimensions.

        The draws are pooled, so they come as one chain; `diagnostics` judged the chains apart.
        """
        import arviz

        variables = {"estimate": self.draws, **self.parameters}
        coords = {"area": self._index().to_flat_index(), "coefficient": self.coefficients().index}
        direct = self.origin.direct
        return arviz.from_dict(
            posterior={name: draws[None] for name, draws in variables.items()},
            observed_data=None if direct is None else {"direct": direct},
            coords={name: labels.to_numpy() for name, labels in coords.items()},
            dims={"estimate": ["area"], "direct": ["area"], "beta": ["coefficient"]},
        )

    def _beta(self) -> tuple[Floats, Floats]:
        draws = self.parameters.get("beta", self.draws[:, :0])
        return draws.mean(axis=0), draws.std(axis=0, ddof=1)

    def _single_parameters(self) -> dict[str, float]:
        return {name: x.mean() for name, x in self.parameters.items() if x.ndim == 1}

    def _remarks(self) -> list[str]:
        return [
            f"Posterior means of {len(self.draws):,} draws. The largest R-hat is "
            f"{self.diagnostics.r_hat:.3f}, and the smallest effective sample size "
            f"{self.diagnostics.ess:,.0f}.",
            *super()._remarks(),
        ]

    def __repr__(self) -> str:
        draws, areas = self.draws.shape
        return f"Posterior({draws} draws of {areas} areas, {self.diagnostics})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SubareaPosterior(Posterior):
    """A posterior that keeps what it was fitted to, so that `assess` can judge it.

    Attributes:
        given: the indications, variances and groups as given; and the design as regressed.
        sampling_variance: draws × areas under the variance model; else the given ones, as one row.
        degrees: the degrees of freedom of each variance that the variance model took as data.
        form: the model as the samplers read it.
        divisor: what each area was divided by: its reports, or 1.
    """

    given: Areas
    sampling_variance: Floats
    degrees: Floats
    form: StandardForm
    divisor: Floats

    @classmethod
    def of(cls, areas: Areas, form: StandardForm, pooled: Sample, diagnostics: Diagnostics) -> Self:
        fit = to_posterior(form, form.offset + form.scale * pooled.theta, pooled, diagnostics)
        count = len(areas.group)
        return cls(
            **vars(fit),
            given=areas,
            sampling_variance=areas.variance[None],
            degrees=np.zeros(count),
            form=form,
            divisor=np.ones(count),
        )


def diagnose_sample(sample: Sample, *others: Floats, is_independent: bool = False) -> Diagnostics:
    """Diagnose every area, coefficient and log variance, and any other chains."""
    variances = [sample.sigma2_u, sample.sigma2_v] if sample.sigma2_v.any() else [sample.sigma2_u]
    quantities = np.dstack([sample.theta, sample.coefficients, *map(np.log, variances), *others])
    return diagnose(quantities, iterations=sample.iterations, is_independent=is_independent)


def pool(sample: Sample, draws: int) -> Sample:
    """Keep `draws` evenly spaced draws of all chains, along one leading axis."""
    theta, coefficients, sigma2_u, sigma2_v = (evenly(chains, draws) for chains in sample[:4])
    return Sample(theta, coefficients, sigma2_u, sigma2_v, sample.iterations)


def evenly(chains: Floats, draws: int) -> Floats:
    available = chains.shape[0] * chains.shape[1]
    kept = slice(None) if available == draws else np.arange(draws) * available // draws
    return chains.reshape(available, *chains.shape[2:])[kept]


def to_posterior(
    form: StandardForm, values: Floats, pooled: Sample, diagnostics: Diagnostics
) -> Posterior:
    """Join draws of the areas, already in the caller's unit, with those of the parameters."""
    sigma2_u, sigma2_v = pooled.sigma2_u, pooled.sigma2_v
    return Posterior(
        draws=values,
        parameters={
            "beta": form.beta_mean + pooled.coefficients @ form.beta_root.T,
            "sigma2_u": sigma2_u * form.scale**2,
            "sigma2_v": sigma2_v * form.scale**2,
        },
        shrinkage=form.marginal_weights(sigma2_u) @ sigma2_u / len(sigma2_u),
        outlier_score=_outlier_scores(form, float(np.median(sigma2_u)), float(np.median(sigma2_v))),
        diagnostics=diagnostics,
    )


def _outlier_scores(form: StandardForm, sigma2_u: float, sigma2_v: float) -> Floats:
    """Leave-one-out residuals at these variances, from the leverages of one ridge regression."""
    root_weight = np.sqrt(form.marginal_weights(np.array([sigma2_u])))
    effects = np.sqrt(sigma2_v) * np.eye(form.group_count)[form.group]
    design = root_weight * np.column_stack([form.basis, effects])
    scores = leave_one_out_scores(design, root_weight[:, 0] * form.residual)
    return np.where(form.is_sampled, scores, np.nan)


def leave_one_out_scores(design: Floats, values: Floats) -> Floats:
    """For values = design @ coefficients + noise, with coefficients and noise standard normal."""
    orthonormal = np.linalg.qr(np.vstack([design, np.eye(design.shape[1])]))[0][: len(design)]
    residual = values - orthonormal @ (orthonormal.T @ values)
    scores: Floats = residual / np.sqrt(np.maximum(1 - (orthonormal**2).sum(axis=1), 1e-16))
    return scores
