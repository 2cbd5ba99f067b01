"""A default custom season on samples of a real population, whose county means are known.

    python benchmarks/schools.py ../shared/data/peers [--samples 100] [--set KEY=VALUE]

The folder holds `api_population.csv`: the 6,194 California schools that R's survey package ships.
Each simple random sample is one commodity of a single season, which runs from the command line.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

SAMPLE_SIZE = 200
COVARIATES = ["meals", "ell", "col.grad"]
SEASON = """
program = "custom"
year = 2000
sources = {survey_records = "records.csv", covariates = "covariates.csv"}
records.ratios.mean_score = ["score", "count"]
model.measures = ["mean_score"]
"""


def write_season(folder: Path, schools: pd.DataFrame, samples: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    records = pd.concat(
        schools.sample(SAMPLE_SIZE, random_state=rng).assign(commodity=f"sample_{number}")
        for number in range(samples)
    )
    records = records[["commodity", "area", "score"]]
    design = {"weight": len(schools) / SAMPLE_SIZE, "fpc": len(schools)}
    records.assign(**design).to_csv(folder / "records.csv", index=False)
    schools.groupby("area")[COVARIATES].mean().to_csv(folder / "covariates.csv")
    (folder / "season.toml").write_text(SEASON)


def run_season(folder: Path, settings: list[str]) -> pd.DataFrame:
    warehouse = folder / "smallacre.duckdb"
    command = [sys.executable, "-m", "smallacre", "run", str(folder / "season.toml")]
    command += ["--warehouse", str(warehouse), *(f"--set={setting}" for setting in settings)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    with duckdb.connect(warehouse, read_only=True) as db:
        return db.sql("from estimates where level = 'area'").df()


def score(figures: pd.DataFrame, truth: pd.Series) -> pd.DataFrame:
    true, is_sampled = figures["area_id"].map(truth), figures["survey_estimate"].notna()
    errors = pd.DataFrame(
        {
            "rmse": (figures["estimate"] - true) ** 2,
            "direct_rmse": (figures["survey_estimate"] - true) ** 2,
            "coverage_pct": 100 * true.between(figures["lower_95"], figures["upper_95"]),
        }
    )
    parts = {"sampled": errors[is_sampled], "unsampled": errors[~is_sampled], "all": errors}
    table = pd.DataFrame({name: part.mean() for name, part in parts.items()}).T
    table[["rmse", "direct_rmse"]] **= 0.5
    return table.assign(ratio=table["rmse"] / table.loc["sampled", "direct_rmse"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--set", action="append", default=[], dest="settings")
    arguments = parser.parse_args()
    schools = pd.read_csv(arguments.folder / "api_population.csv")
    schools = schools.rename(columns={"cname": "area", "api00": "score"})
    with tempfile.TemporaryDirectory() as folder:
        write_season(Path(folder), schools, arguments.samples, arguments.seed)
        figures = run_season(Path(folder), arguments.settings)
    print(score(figures, schools.groupby("area")["score"].mean()).round(3).to_string())


if __name__ == "__main__":
    main()
