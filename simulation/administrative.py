"""What FSA, RMA and the Cropland Data Layer each see of the truth."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .landscape import Floats, Landscape
from .truth import Truth

FsaStrength = Literal["strong", "weak", "none"]

# In this share of counties an agency books a neighbour's acres too, so its figure is no bound.
OVERBOOKED_SHARE = 0.01


@dataclass(frozen=True)
class Enrolled:
    """Acres on an agency's books. Planted acres include the failed ones, not the prevented."""

    planted: Floats
    failed: Floats
    prevented: Floats


def fsa_acres(land: Landscape, truth: Truth, strength: FsaStrength) -> Enrolled:
    by_state = (0.985, 0.997) if strength == "strong" else (0.6, 0.95)
    return _enrolled(land, truth, "fsa", by_state)


def rma_acres(land: Landscape, truth: Truth) -> Enrolled:
    return _enrolled(land, truth, "rma", (0.6, 0.95))


def cdl_acres(land: Landscape, truth: Truth) -> Floats:
    lasting = land.random("cdl", truth.crop.name)
    rng = land.random("cdl", truth.crop.name, truth.year)
    bias = land.by_state(lasting, -0.1, 0.08) + land.by_state(rng, -0.04, 0.04)
    error = 0.75 * lasting.normal(size=land.size) + 0.5 * rng.standard_t(4, land.size)
    spread = 0.04 + 0.45 / np.sqrt(1 + truth.planted / 1500)
    stray = rng.lognormal(2.5, 1.5, land.size) * (rng.random(land.size) < 0.95)
    seen = truth.planted * np.exp(bias + spread * np.clip(error, -4, 4)) + stray
    capped: Floats = np.fmin(seen, land.counties["land_acres"].to_numpy(np.float64))
    return np.round(capped)


def _enrolled(
    land: Landscape, truth: Truth, agency: str, by_state: tuple[float, float]
) -> Enrolled:
    lasting = land.random(agency, truth.crop.name)
    rng = land.random(agency, truth.crop.name, truth.year)
    usual = land.by_state(lasting, *by_state)
    # In a small county one farm's choice moves the coverage a long way.
    spread = 0.35 + 1 / np.sqrt(1 + truth.planted / 2000)
    local = 0.9 * lasting.normal(size=land.size) + 0.35 * rng.standard_t(4, land.size)
    odds = usual / (1 - usual) * np.exp(spread * local)
    coverage = odds / (1 + odds)
    is_overbooked = rng.random(land.size) < OVERBOOKED_SHARE
    coverage = np.where(is_overbooked, rng.uniform(1, 1.15, land.size), coverage)
    return Enrolled(
        planted=np.round(coverage * truth.planted),
        # Not every failure is claimed or reported.
        failed=np.floor(coverage * truth.failed * rng.beta(3, 2, land.size)),
        prevented=np.round(coverage * truth.prevented),
    )
