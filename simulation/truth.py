"""What was really planted, lost and harvested in each simulated county."""

from dataclasses import dataclass

import numpy as np

from .crops import Crop
from .landscape import Floats, Landscape

MIN_ACRES = 50
MAX_ACRES = 300_000
# The largest counties are mostly range and desert.
MAX_FARMED_LAND = 1_000_000
# No crop takes more of a county's land than this.
MAX_LAND_SHARE = 0.8


@dataclass(frozen=True, kw_only=True)
class Truth:
    """One crop and year, in whole acres and bushels. Planted = harvested + failed + silage."""

    crop: Crop
    year: int
    planted: Floats
    harvested: Floats
    failed: Floats
    prevented: Floats
    production: Floats


def simulate_truth(land: Landscape, crop: Crop, year: int) -> Truth:
    rng = land.random("truth", crop.name, year)
    wetness = land.spi(year)[:, crop.planting_month - 1]
    summer_rain = land.spi(year)[:, np.array(crop.growing_months) - 1].sum(axis=1) / np.sqrt(2)
    # The precipitation index sees only part of the weather that matters.
    weather = 0.6 * summer_rain + 0.8 * land.field(rng, 2)

    intended = _intended_acres(land, crop, rng)
    prevented = np.round(intended * _lumpy_share(rng, 0.008 * np.exp(wetness), intended))
    planted = np.round(intended) - prevented
    planted[planted < MIN_ACRES] = 0
    failure_rate = crop.failed_share * np.exp(-0.6 * weather)
    failed = np.round(planted * _lumpy_share(rng, failure_rate, planted))
    harvested = planted - failed - np.round((planted - failed) * _silage_share(land, crop, rng))
    return Truth(
        crop=crop,
        year=year,
        planted=planted,
        harvested=harvested,
        failed=failed,
        prevented=prevented,
        production=np.round(harvested * _yields(land, crop, rng, weather, harvested)),
    )


def _intended_acres(land: Landscape, crop: Crop, rng: np.random.Generator) -> Floats:
    lasting = land.random("acreage", crop.name)
    share = np.max([belt.share * land.nearness(*belt[:4]) for belt in crop.belts], axis=0) + 3e-4
    # Counties resemble each other in the heart of a belt, and differ widely at its edge.
    spread = 0.2 + 1.1 * np.exp(-share / 0.1)
    local = 0.6 * land.field(lasting, 0.8) + 0.8 * lasting.normal(size=land.size)
    share = 0.6 * np.tanh(share * np.exp(spread * local - spread**2 / 4) / 0.6)
    area = np.minimum(land.counties["land_acres"].fillna(0).to_numpy(np.float64), MAX_FARMED_LAND)
    usual = share * area * land.counties["postal_code"].isin(crop.states.split()).to_numpy()

    volatility = 0.025 + 0.3 / np.sqrt(1 + usual / 500)
    change = volatility * np.clip(rng.standard_t(3, land.size), -8, 8)
    change += land.by_state(rng, -0.05, 0.05) + 0.025 * land.field(rng, 1.5)
    acres = np.minimum(usual * np.exp(change), MAX_LAND_SHARE * area)
    return np.asarray(acres / (1 + (acres / MAX_ACRES) ** 4) ** 0.25)


def _lumpy_share(rng: np.random.Generator, mean: Floats, acres: Floats) -> Floats:
    """Losses strike whole fields, so a small county often has none and sometimes loses most."""
    mean = np.clip(mean, 1e-4, 0.7)
    steadiness = 4 + np.sqrt(acres) / 6
    return rng.beta(mean * steadiness, (1 - mean) * steadiness)


def _silage_share(land: Landscape, crop: Crop, rng: np.random.Generator) -> Floats:
    lasting = land.random("silage", crop.name)
    dairy = land.nearness(44, -76, 3, 5) + land.nearness(40, -119, 6, 5)
    dairy += 0.4 * land.nearness(44.5, -89.5, 1.5, 2)
    local = lasting.normal(0, 0.7, land.size) + rng.normal(0, 0.2, land.size)
    odds = crop.silage_share * np.exp(3.3 * dairy + local - 0.5)
    return np.asarray(odds / (1 + odds))


def _yields(
    land: Landscape, crop: Crop, rng: np.random.Generator, weather: Floats, harvested: Floats
) -> Floats:
    lasting = land.random("yield", crop.name)
    usual = 0.8 * (land.nccpi - 0.55) + 0.06 * land.field(lasting, 2)
    usual += lasting.normal(0, 0.05, land.size)
    # A drought costs more than good weather gives.
    shock = 0.07 * weather - 0.02 * np.minimum(weather, 0) ** 2
    luck = (0.025 + 0.1 / np.sqrt(1 + harvested / 500)) * rng.standard_t(6, land.size)
    return np.asarray(crop.typical_yield * np.exp(usual + shock + luck))
