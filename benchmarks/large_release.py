"""The time and peak memory of releasing, correcting and releasing again a season of many groups."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import measure, print_table

AREAS_PER_GROUP = 85_000 / 3_100
SEASON = """program = "custom"
year = 2024
[sources]
survey = "survey.csv"
covariates = "covariates.csv"
districts = "groups.csv"
[model]
"""
AGGREGATES = {"sum": 'aggregate = "sum"', "mean": 'aggregate = "mean"\nsize = "households"'}


def simulate(count: int) -> pd.DataFrame:
    """A third of the areas have too few reports, and some of those a single one."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"area": [f"T{number:06}" for number in range(count)], "se": 20})
    table["group"] = rng.integers(0, round(count / AREAS_PER_GROUP), count)
    table["register"] = rng.uniform(200, 900, count).round()
    table["households"] = rng.integers(300, 3000, count)
    table["estimate"] = rng.normal(table["register"], 30).round(1)
    table["reports"] = rng.choice([40, 5, 1], count, p=[0.67, 0.28, 0.05])
    return table


def correct(table: pd.DataFrame) -> pd.DataFrame:
    """One area in a hundred gets a new indication, size and count of reports."""
    rng, table = np.random.default_rng(1), table.copy()
    rows = rng.random(len(table)) < 0.01
    table.loc[rows, ["estimate", "households"]] += 50
    table.loc[rows, "reports"] = rng.choice([40, 5], rows.sum())
    return table


def write_files(folder: Path, table: pd.DataFrame) -> None:
    table[["area", "estimate", "se", "reports"]].to_csv(folder / "survey.csv", index=False)
    table[["area", "register", "households"]].to_csv(folder / "covariates.csv", index=False)
    table[["area", "group"]].to_csv(folder / "groups.csv", index=False)


def cycle(folder: Path, count: int, aggregate: str) -> list[str]:
    season, table, cells = folder / "season.toml", simulate(count), []
    season.write_text(SEASON + AGGREGATES[aggregate])
    for name, own in (("first", table), ("second", correct(table))):
        write_files(folder, own)
        for words in (["run", season], ["release", name, "--by", "benchmark"]):
            seconds, peak = measure("-m", "smallacre", *words, "--warehouse", folder / "w.duckdb")
            cells.append(f"{seconds:.1f} s, {peak:,.0f} MB")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, nargs="+", default=[8_500, 85_000])
    parser.add_argument("--aggregates", nargs="+", choices=AGGREGATES, default=list(AGGREGATES))
    arguments, rows = parser.parse_args(), []
    for aggregate in arguments.aggregates:
        for count in arguments.areas:
            with tempfile.TemporaryDirectory() as folder:
                rows.append([aggregate, f"{count:,}", *cycle(Path(folder), count, aggregate)])
    print_table("Figures, Areas, Run, Release, Run again, Release again", rows)


if __name__ == "__main__":
    main()
