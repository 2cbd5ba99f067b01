"""Write a simulated crop season: its input files, its truth and its season file."""

import gzip
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import get_args

import pandas as pd

from ..season.errors import InputError, Problem, suggest
from ..season.geography import find_state
from ..season.origins import PUBLISHED
from . import layouts
from .administrative import FsaStrength, cdl_acres, fsa_acres, rma_acres
from .crops import SPRING_WHEAT, SURVEYED_CROPS, WINTER_WHEAT, Crop
from .landscape import Landscape
from .official import published_counties, state_targets, true_figures
from .survey import SurveyKind, simulate_survey
from .truth import Truth, simulate_truth

SEASON_FILE = """\
# A SIMULATED season. County codes and names are real; every figure and district is invented.
# truth.csv holds what the simulation planted and harvested. No estimate reads it.
program = "crops"
year = {year}
seed = {seed}

[sources]
"""
SOURCE_NOTES = {
    "survey": "County indications from a sample of simulated farms. The only required source.",
    "state_targets": "The state figures that the counties must add up to.",
    "official": "Last year's published figures, for the larger counties.",
    "districts": "Invented from county positions; these are not NASS's districts.",
    "fsa": "Acres that farms certified to FSA.",
    "rma_coverage": "Insured acres, with prevented planting, and with all classes of wheat as one.",
    "rma_losses": "Insured losses, which tell prevented and failed acres from the rest.",
    "cdl": "Acres by satellite, from the Cropland Data Layer.",
    "spi": "Monthly precipitation index by climate division.",
    "climate_divisions": "Each county's climate division.",
    "covariates": "Soil productivity (NCCPI).",
}


def simulate_crop_season(
    folder: Path | str,
    *,
    year: int = 2024,
    seed: int = 0,
    states: Sequence[str] | None = None,
    commodities: Sequence[str] = tuple(SURVEYED_CROPS),
    fsa: FsaStrength = "strong",
    survey: SurveyKind = "tidy",
) -> Path:
    """Write a simulated season into `folder`, and return the path of its season file.

    `states` takes codes or names. A state's figures depend on `seed` and `year`, never on
    the other states or commodities chosen. `fsa` is how much of the acreage FSA sees: about 99%,
    60% to 95%, or no FSA file at all. A "harsh" `survey` has more skewed farms, a worse list to
    sample from, and states half of each variance. Files of the same names are overwritten.
    """
    _require_known("fsa", [fsa], get_args(FsaStrength))
    _require_known("survey", [survey], get_args(SurveyKind))
    _require_known("commodities", commodities, SURVEYED_CROPS)
    crops = [crop for name, crop in SURVEYED_CROPS.items() if name in commodities]
    land = Landscape(seed)
    counties = _chosen_counties(land.counties, states, crops)
    grown = [*crops, SPRING_WHEAT] if WINTER_WHEAT in crops else crops
    last, this = ([simulate_truth(land, crop, y) for crop in grown] for y in (year - 1, year))

    files = _Files(Path(folder))
    _write_own_tables(files, land, counties, last[: len(crops)], this[: len(crops)], survey)
    for truths in (last, this):
        _write_agency_files(files, land, counties, truths, fsa)
    files.lines("spi", "climdiv-sp01dv.txt", layouts.spi_lines(land, counties, (year - 1, year)))
    county_map = layouts.climate_division_lines(land, counties)
    files.lines("climate_divisions", "county-to-climdivs.txt", county_map)
    return files.season_file(year, seed)


class _Files:
    """Writes the same bytes on every platform, and remembers which source each file is."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.sources: dict[str | None, list[str]] = {}

    def table(self, source: str | None, name: str, table: pd.DataFrame) -> None:
        self._write(source, name, table.to_csv(index=False, lineterminator="\n"))

    def lines(self, source: str, name: str, lines: Iterable[str]) -> None:
        self._write(source, name, "".join(f"{line}\n" for line in lines))

    def season_file(self, year: int, seed: int) -> Path:
        text = SEASON_FILE.format(year=year, seed=seed)
        for source, note in SOURCE_NOTES.items():
            if names := self.sources.get(source):
                text += f"# {note}\n{source} = {json.dumps(names if names[1:] else names[0])}\n"
        self._write(None, "season.toml", text)
        return self.folder / "season.toml"

    def _write(self, source: str | None, name: str, text: str) -> None:
        content = text.encode()
        if name.endswith(".gz"):
            content = gzip.compress(content, compresslevel=3, mtime=0)
        (self.folder / name).write_bytes(content)
        self.sources.setdefault(source, []).append(name)


def _write_own_tables(
    files: _Files,
    land: Landscape,
    counties: pd.DataFrame,
    last: Sequence[Truth],
    this: Sequence[Truth],
    survey: SurveyKind,
) -> None:
    fips = counties["county_fips"]
    state_fips = counties["state_fips"].drop_duplicates()
    state_fips = state_fips.set_axis(pd.Index(state_fips))

    def keyed(truth: Truth, rows: pd.DataFrame, areas: "pd.Series[str]") -> pd.DataFrame:
        rows = rows[rows.index.isin(areas.index)]
        keys = {"year": truth.year, "commodity": truth.crop.name, areas.name: areas[rows.index]}
        return pd.concat([pd.DataFrame(keys), rows], axis=1)

    tables: Mapping[str, list[pd.DataFrame]] = {
        "survey": [keyed(t, simulate_survey(land, t, survey), fips) for t in this],
        "state_targets": [keyed(t, _long(state_targets(land, t)), state_fips) for t in this],
        "official": [
            keyed(t, _long(published_counties(land, t)).assign(origin=PUBLISHED), fips)
            for t in last
        ],
    }
    for source, parts in tables.items():
        # A few small counties may have no published figure, and an empty file is no source.
        if len(table := pd.concat(parts)) or source == "survey":
            files.table(source, f"{source}.csv", table)
    truth = pd.concat(keyed(t, _long(true_figures(t)), fips) for t in this)
    files.table(None, "truth.csv", truth)
    districts = counties[["county_fips", "district_code", "district_name"]]
    files.table("districts", "districts.csv", districts)
    soils = counties[["county_fips"]].assign(nccpi=land.nccpi[counties.index])
    files.table("covariates", "covariates.csv", soils)


def _write_agency_files(
    files: _Files,
    land: Landscape,
    counties: pd.DataFrame,
    truths: Sequence[Truth],
    fsa: FsaStrength,
) -> None:
    year = truths[0].year
    if fsa != "none":
        certified = {truth.crop: fsa_acres(land, truth, fsa) for truth in truths}
        files.table("fsa", f"fsa_{year}.csv", layouts.fsa_table(counties, certified))
    insured = {truth.crop: rma_acres(land, truth) for truth in truths}
    coverage = layouts.rma_coverage_lines(counties, insured, year)
    files.lines("rma_coverage", f"sobcov_{year}.txt.gz", coverage)
    losses = layouts.rma_loss_lines(counties, insured, year)
    files.lines("rma_losses", f"colsom_{year}.txt.gz", losses)
    seen = {truth.crop: cdl_acres(land, truth) for truth in truths}
    files.table("cdl", f"CDL_Cnty_Acres_{year}.csv", layouts.cdl_table(counties, seen))


def _long(figures: pd.DataFrame) -> pd.DataFrame:
    rows = figures.melt(var_name="measure", ignore_index=False)
    return rows.dropna().sort_index(kind="stable")


def _chosen_counties(
    counties: pd.DataFrame, states: Sequence[str] | None, crops: Sequence[Crop]
) -> pd.DataFrame:
    if states is None:
        return counties
    growers = {postal_code for crop in crops for postal_code in crop.states.split()}
    postal_codes = dict(zip(counties["state_fips"], counties["postal_code"], strict=True))
    chosen = [postal_codes.get(find_state(state), state.upper()) for state in states]
    _require_known("states", chosen, growers)
    return counties[counties["postal_code"].isin(chosen)]


def _require_known(option: str, given: Sequence[str], valid: Iterable[str]) -> None:
    if unknown := [name for name in given or [""] if name not in valid]:
        message = f"The simulation has nothing for this choice of {option}"
        cure = suggest(unknown[0], valid)
        raise InputError(
            Problem(check="simulation", message=message, value=repr(unknown[0]), cure=cure)
        )
