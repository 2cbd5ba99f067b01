"""The simulated country: real counties, with invented districts, soils and weather."""

import zlib
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..season import geography

Floats = NDArray[np.float64]

OUTSIDE_CONTIGUOUS_STATES = {"02", "11", "15", "60", "66", "69", "72", "78"}
COMPASS = {
    1: ["whole state"],
    2: ["northwest", "northeast", "southwest", "southeast"],
    3: [
        *("northwest", "north", "northeast"),
        *("west", "central", "east"),
        *("southwest", "south", "southeast"),
    ],
}
WAVES = 40


class Landscape:
    """Every array has one value per row of `counties`.

    The whole country is always simulated, and each quantity has a random stream of its own, so a
    state's data does not depend on which states or commodities are written.
    """

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.counties = contiguous_counties()
        self.size = len(self.counties)
        self._state_numbers = pd.factorize(self.counties["state_fips"])[0]
        self._weather: dict[int, Floats] = {}

    def random(self, *names: str | int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *(zlib.crc32(str(n).encode()) for n in names)])

    def by_state(self, rng: np.random.Generator, low: float, high: float) -> Floats:
        """One uniform draw per state, repeated over its counties."""
        draws = rng.uniform(low, high, int(self._state_numbers.max()) + 1)
        return np.asarray(draws[self._state_numbers])

    def field(self, rng: np.random.Generator, reach_degrees: float) -> Floats:
        """A smooth surface with mean 0 and variance 1, as a sum of random waves."""
        positions = self.counties[["latitude", "longitude"]].to_numpy(np.float64)
        angles = positions @ rng.normal(0, 1 / reach_degrees, (2, WAVES))
        waves = np.cos(angles + rng.uniform(0, 2 * np.pi, WAVES))
        return np.asarray(waves.sum(axis=1) * np.sqrt(2 / WAVES))

    def nearness(self, latitude: float, longitude: float, height: float, width: float) -> Floats:
        """A bell that is 1 at the given place; its spreads are in degrees."""
        north = (self.counties["latitude"].to_numpy(np.float64) - latitude) / height
        east = (self.counties["longitude"].to_numpy(np.float64) - longitude) / width
        return np.asarray(np.exp(-(north**2 + east**2) / 2))

    @cached_property
    def nccpi(self) -> Floats:
        rng = self.random("soil")
        regional = 0.33 + 0.42 * self.nearness(41, -91, 4.5, 8) + 0.06 * self.field(rng, 1.5)
        return np.clip(regional + rng.normal(0, 0.05, self.size), 0.05, 0.95).round(4)

    def spi(self, year: int) -> Floats:
        """Each county's precipitation index, with a column per month."""
        if year not in self._weather:
            rng = self.random("weather", year)
            self._weather[year] = np.column_stack([self.field(rng, 3) for _ in range(12)])
        return self._weather[year]


def contiguous_counties() -> pd.DataFrame:
    counties = pd.DataFrame(
        county
        for county in sorted(geography.counties().values())
        if not county.is_planning_region and county.state_fips not in OUTSIDE_CONTIGUOUS_STATES
    )
    states = [geography.states()[fips] for fips in counties["state_fips"]]
    counties["postal_code"] = [state.postal_code for state in states]
    counties["state_name"] = [state.name for state in states]
    land = {
        row["county_fips"]: row["land_acres"] for row in geography.reference_rows("county_land")
    }
    counties["land_acres"] = counties["county_fips"].map(land).astype(float)
    return counties.join(_invent_districts(counties))


def _invent_districts(counties: pd.DataFrame) -> pd.DataFrame:
    """Cut each state into bands from north to south, and each band from west to east."""
    state = counties["state_fips"]
    count = state.groupby(state).transform("size")
    side = 1 + (count >= 8).astype(int) + (count >= 30).astype(int)

    def cut(position: "pd.Series[float]", within: list["pd.Series[str]"]) -> "pd.Series[int]":
        grouped = position.groupby(within)
        return ((grouped.rank(method="first") - 1) * side // grouped.transform("size")).astype(int)

    band = cut(-counties["latitude"], [state])
    cell = band * side + cut(counties["longitude"], [state, band.astype(str)])
    names = [f"Simulated {COMPASS[n][i]}" for n, i in zip(side, cell, strict=True)]
    return pd.DataFrame({"district_code": 10 * (cell + 1), "district_name": names})
