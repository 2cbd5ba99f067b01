"""Compare the survey, plain sharing-out and the three crop models with known county figures.

Every model is run by the product's own flow. The tables are printed as Markdown.
"""

import argparse
import gzip
import json
import os
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import add_shared_option, as_published

from smallacre.flows.server import prefect_server
from smallacre.report.export import export_estimates
from smallacre.simulation import simulate_crop_season
from smallacre.warehouse.connection import open_published

MEASURES = ["planted", "harvested", "yield", "production"]
KEY = ["commodity", "area_id"]
MODELS = {name: [f"model.acreage={name}"] for name in ("subarea", "constrained", "auto")}
AUTO, NO_OFFICIAL = {"auto": []}, ["sources.official=[]"]
TRIAL_YEARS, CHAIN_YEARS, DROUGHT_YEAR = (2012, 2017, 2018, 2019), (2017, 2018, 2019), 2012
SIMULATIONS = {
    "strong FSA data": {"fsa": "strong"},
    "no FSA data": {"fsa": "none"},
    "no FSA data and a harsh survey": {"fsa": "none", "survey": "harsh"},
}
# In RMA's coverage file, the field of the indemnity; in its loss file, that of the stage.
INDEMNITY_FIELD, STAGE_FIELD = 26, 10
# The share of claims that are in, for the run that lacks the rest.
CLAIMS_IN = 0.4
# A state counts as weak with this many counties, if its planted intervals cover less than this.
WEAK_STATE_COUNTIES, WEAK_STATE_COVERAGE = 20, 70
SIMULATED_STATES = ["AR", "CO", "GA", "IA", "IL", "KS", "MD", "MN", "ND", "OH", "PA", "TX"]
Z_95 = 1.959964


def run(season: Path, warehouse: Path, overrides: list[str]) -> pd.DataFrame:
    """The county estimates of one run. Fits that fail are missing from them, and are counted."""
    from smallacre.flows import season as flows
    from smallacre.tasks.run import RunFailed

    try:
        flows.season(str(season), str(warehouse), overrides=overrides)
    except RunFailed as failure:
        if failure.outcome.status == "refused":
            raise
        print(f"{season.parent.name}, {overrides}: {failure}", file=sys.stderr)
    with open_published(warehouse) as db:
        return db.sql("from estimates where level = 'county'").df()


def survey(estimates: pd.DataFrame) -> pd.DataFrame:
    figure, margin = estimates["survey_estimate"], Z_95 * estimates["survey_se"].fillna(0)
    return estimates.assign(estimate=figure, lower_95=figure - margin, upper_95=figure + margin)


def shared_out(warehouse: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """The state's planted acres, divided with no survey and no model."""
    with open_published(warehouse) as db:
        counties = db.sql("""
            select crop_inputs.* exclude (covariates), crop_targets.planted as target
            from crop_inputs join crop_targets using (commodity, state_fips)""").df()
    state = [counties["commodity"], counties["state_fips"]]

    def in_state(values: pd.Series) -> pd.Series:
        return values.groupby(state).transform("sum")

    largest = counties["admin_acres"].fillna(0)
    now, then = (
        counties[[f"{year}{name}_acres" for name in ("fsa", "rma", "cdl")]].to_numpy(float)
        for year in ("", "prior_")
    )
    both = (now > 0) & (then > 0)
    now, then = (pd.Series(np.where(both, acres, 0).sum(axis=1)) for acres in (now, then))
    carried = counties["prior_planted"] * (now / then).fillna(1)
    # A county with no figure last year takes its largest source, at the level of the others.
    level = (in_state(carried) / in_state(largest.where(carried.notna()))).fillna(1)
    for name, size in [
        ("shared out by largest source", largest),
        ("shared out by last year, carried forward", carried.fillna(level * largest)),
    ]:
        estimate = counties["target"] * size / in_state(size)
        yield name, counties[KEY].assign(measure="planted", estimate=estimate)


def read_truth(folder: Path) -> pd.DataFrame:
    """Each positive true figure, with its county's third by planted acres."""
    truth = pd.read_csv(folder / "truth.csv", dtype={"county_fips": str})
    truth = truth.rename(columns={"county_fips": "area_id"}).query("value > 0")
    planted = truth.query("measure == 'planted'")
    thirds = planted[KEY].assign(third=pd.qcut(planted["value"], 3, labels=False))
    return truth[[*KEY, "measure", "value"]].merge(thirds, how="left")


def score(estimates: pd.DataFrame, truth: pd.DataFrame) -> dict[str, str]:
    rows = truth.merge(estimates.dropna(subset="estimate"), on=[*KEY, "measure"])
    rows["error"] = 100 * (rows["estimate"] / rows["value"] - 1).abs()
    has_interval = "lower_95" in rows
    if has_interval:
        rows["covered"] = 100.0 * rows["value"].between(rows["lower_95"], rows["upper_95"])
    planted = rows.query("measure == 'planted'")
    cells = {"Counties": f"{len(planted):,}"}
    for measure in MEASURES:
        own = rows[rows["measure"] == measure]
        covered = f" / {own['covered'].mean():.1f}" if has_interval else ""
        cells[measure.title()] = f"{own['error'].median():.2f}{covered}" if len(own) else "–"
    for title, by in [("Lowest crop", "commodity"), ("Lowest third", "third")]:
        lowest = rows.groupby(["measure", by])["covered"].mean().min() if has_interval else None
        cells[title] = "–" if lowest is None else f"{lowest:.1f}"
    cells["Weak states"] = "–"
    if has_interval:
        states = planted.groupby(["commodity", planted["area_id"].str[:2]])["covered"]
        is_weak = (states.size() >= WEAK_STATE_COUNTIES) & (states.mean() < WEAK_STATE_COVERAGE)
        cells["Weak states"] = str(is_weak.sum())
    squares = (planted["estimate"] - planted["value"]) ** 2
    return cells | {"Planted RMSE": f"{np.sqrt(squares.mean()):,.0f}"}


def compare(season: Path, scratch: Path, runs: Mapping[str, list[str]]) -> None:
    warehouses = {name: scratch / f"{season.parent.name}-{n}.duckdb" for n, name in enumerate(runs)}
    fitted = {name: run(season, warehouses[name], overrides) for name, overrides in runs.items()}
    methods = {"survey": survey(fitted["auto"]), **dict(shared_out(warehouses["auto"])), **fitted}
    truth = read_truth(season.parent)
    print_scores({name: score(estimates, truth) for name, estimates in methods.items()})


def with_part_of_the_claims(season: Path, year: int, scratch: Path) -> list[str]:
    """Settings for RMA's files of the year as they might stand in autumn, with claims still out."""
    sources, rng = tomllib.loads(season.read_text())["sources"], np.random.default_rng(year)
    overrides = []
    for source in ("rma_coverage", "rma_losses"):
        last, this = (season.parent / name for name in sources[source])
        rows = [
            line.split("|") for line in gzip.decompress(this.read_bytes()).decode().splitlines()
        ]
        is_late = rng.random(len(rows)) > CLAIMS_IN
        if source == "rma_coverage":
            for row in (row for row, late in zip(rows, is_late, strict=True) if late):
                row[INDEMNITY_FIELD] = "0"
        else:
            # Prevented planting is settled in spring.
            rows = [
                row
                for row, late in zip(rows, is_late, strict=True)
                if not late or row[STAGE_FIELD].startswith("P")
            ]
        partial = scratch / this.stem
        partial.write_text("".join("|".join(row) + "\n" for row in rows))
        overrides.append(f"sources.{source}={json.dumps([str(last), str(partial)])}")
    return overrides


def trials(seasons: Mapping[int, Path], scratch: Path) -> None:
    for year in TRIAL_YEARS:
        print(f"\n### trial-{year}\n")
        runs = dict(MODELS if year == CHAIN_YEARS[0] else AUTO)
        if year == DROUGHT_YEAR:
            partial = with_part_of_the_claims(seasons[year], year, scratch)
            runs[f"auto with {CLAIMS_IN:.0%} of the claims"] = partial
        runs = {name: [*as_published(seasons[year]), *own] for name, own in runs.items()}
        if year == CHAIN_YEARS[0]:
            runs["auto with no `origin`"] = []
        compare(seasons[year], scratch, runs)


def chain(seasons: Mapping[int, Path], scratch: Path) -> None:
    """Each year on the export of the year before, in a chain that never sees NASS's counties."""
    print("\n### Year after year on its own exports\n")
    scores, official = {}, None
    for year in CHAIN_YEARS:
        runs = {"without `official`": NO_OFFICIAL}
        if official:
            runs["on last year's export"] = [f"sources.official={json.dumps(str(official))}"]
        for number, (name, overrides) in enumerate(runs.items()):
            warehouse = scratch / f"chain-{year}-{number}.duckdb"
            estimates = run(seasons[year], warehouse, overrides)
            scores[f"{year} {name}"] = score(estimates, read_truth(seasons[year].parent))
        official = scratch / f"own-{year}.csv"
        export_estimates(warehouse, official, layout="official", is_confidential=True)
    print_scores(scores)


def simulations(states: Sequence[str], scratch: Path) -> None:
    for number, (title, options) in enumerate(SIMULATIONS.items()):
        print(f"\n### Simulated, {title} ({', '.join(states)})\n")
        season = simulate_crop_season(scratch / f"simulated-{number}", states=states, **options)
        compare(season, scratch, MODELS)


def print_scores(scores: Mapping[str, Mapping[str, str]]) -> None:
    columns = list(next(iter(scores.values())))
    print_row(["Method", *columns])
    print_row(["---", *["---:"] * len(columns)])
    for name, cells in scores.items():
        print_row([name, *cells.values()])


def print_row(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_shared_option(parser, "seasons/trial-YEAR")
    parser.add_argument("--states", nargs="+", default=SIMULATED_STATES, help="states to simulate")
    parts = ["trials", "chain", "simulations"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts, help="what to run")
    arguments = parser.parse_args()
    seasons = {
        year: arguments.shared.resolve() / "seasons" / f"trial-{year}" / "season.toml"
        for year in TRIAL_YEARS
    }
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")
    print(
        "Each measure shows median absolute error / coverage of 95% intervals, both in percent.\n"
        "The lowest coverages are over all four measures. RMSE is in acres."
    )
    with tempfile.TemporaryDirectory() as folder, prefect_server():
        scratch = Path(folder)
        if absent := [str(path) for path in seasons.values() if not path.exists()]:
            print(f"\nThe trials are skipped: there is no {absent[0]}. See --shared.")
        for name, part in [("trials", trials), ("chain", chain)]:
            if name in arguments.parts and not absent:
                part(seasons, scratch)
        if "simulations" in arguments.parts:
            simulations(arguments.states, scratch)


if __name__ == "__main__":
    main()
