"""Estimate NASS's published county rents from two years of simulated surveys of them.

The rents, districts and NCCPI are real. The acres, the tenants and the surveys are simulated, with
5% of the rates made outliers. Each model is run by the product's own flow.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import KEY, print_row, run, survey
from measuring import add_shared_option

from smallacre.flows.server import prefect_server
from smallacre.season.geography import counties
from smallacre.simulation.rent_farms import RentTruth, survey_tenants
from smallacre.simulation.rent_season import LAND_USES

RATE, ACRES = "rent_per_acre", "acres_rented"
COMMODITIES = {"irr": "irrigated", "nonirr": "non_irrigated", "pasture": "pasture"}
RUNS = {
    "mixture": [],
    "without the mixture": ["model.mixture=false"],
    "mixture, two years of `official`": ["sources.official=recent_official.csv"],
    "mixture, no `official`": ["sources.official=[]"],
}
SEASON_FILE = """\
program = "cash_rents"
year = {year}
[sources]
survey = "survey.csv"
official = "official.csv"
districts = "districts.csv"
covariates = "covariates.csv"
"""


def real_rents(usda: Path, year: int) -> pd.DataFrame:
    """A row per land use and county, and a column for this year and each one before."""
    path = usda / "quickstats_reshaped" / "county_cash_rents_2008_2025.csv.gz"
    rows = pd.read_csv(path, dtype={"fips": str}).rename(columns={"fips": "area_id"})
    rows["commodity"] = rows["land_type"].map(COMMODITIES)
    # Connecticut changes from counties to planning regions within these years.
    rows = rows[rows["area_id"].isin(counties()) & (rows["state_alpha"] != "CT")]
    rents = rows.pivot_table("rent_usd_acre", KEY, "year")
    years = [year - 1, year]
    if absent := [str(one) for one in years if one not in rents]:
        raise SystemExit(f"There are no rents for {', '.join(absent)}. Choose another --year.")
    return rents.loc[:, :year].dropna(subset=years, how="all")


def write_season(folder: Path, usda: Path, year: int, seed: int) -> pd.DataFrame:
    """Return this year's truth. A county is surveyed in the years that NASS published it."""
    rents, rng = real_rents(usda, year), np.random.default_rng([seed, year])
    keys = rents.index.to_frame(index=False)
    typical = keys["commodity"].map({name: use.acres for name, use in LAND_USES.items()})
    size = typical.to_numpy() * rng.lognormal(0, 0.9, len(keys))
    surveys = []
    for when in (year - 1, year):
        rate = rents[when].to_numpy()
        acres = np.where(np.isnan(rate), 0, size * rng.lognormal(0, 0.08, len(keys))).round()
        surveys.append(keys.join(survey_tenants(RentTruth(rate, acres), rng), how="inner"))
        surveys[-1]["year"] = when
    official = rents.drop(columns=year).stack().dropna().reset_index(name="value")
    crosswalk = pd.read_csv(usda / "nass_asd" / "county_asd_crosswalk.csv", dtype=str)
    tables = {
        "survey": pd.concat(surveys).drop(columns="is_outlier"),
        "official": official.assign(measure=RATE),
        "recent_official": official[official["year"] >= year - 2].assign(measure=RATE),
        "districts": pd.DataFrame(
            {"area_id": crosswalk["fips"].str.zfill(5), "district_code": crosswalk["asd_code"]}
        ),
        "covariates": pd.read_csv(usda / "nccpi" / "county_nccpi.csv", dtype=str),
    }
    for name, table in tables.items():
        table.rename(columns={"area_id": "county_fips"}).to_csv(folder / f"{name}.csv", index=False)
    (folder / "season.toml").write_text(SEASON_FILE.format(year=year))
    truth = keys.assign(**{RATE: rate, ACRES: acres}).dropna()
    truth = truth.melt(KEY, var_name="measure")
    return truth.merge(surveys[-1][[*KEY, "measure", "is_outlier"]], how="left")


def errors(rows: pd.DataFrame) -> tuple[float, float, float]:
    """Root mean square error, the same of the relative error in percent, and coverage."""
    error = rows["estimate"] - rows["value"]
    covered = rows["value"].between(rows["lower_95"], rows["upper_95"])
    relative = 100 * error / rows["value"]
    return np.sqrt((error**2).mean()), np.sqrt((relative**2).mean()), 100 * covered.mean()


def print_scores(title: str, methods: dict[str, pd.DataFrame]) -> None:
    baseline = errors(methods["survey"])[0]
    for name, rows in methods.items():
        rmse, relative, coverage = errors(rows)
        figures = [f"{rmse:,.2f}", f"{rmse / baseline:.3f}", f"{relative:.1f}", f"{coverage:.1f}"]
        print_row([title, name, f"{len(rows):,}", *figures])


def report(fitted: dict[str, pd.DataFrame]) -> None:
    sampled = {name: rows.dropna(subset="survey_estimate") for name, rows in fitted.items()}
    methods = {"survey": survey(sampled["mixture"])} | sampled
    print_row(["Figure", "Method", "Counties", "RMSE", "To survey's", "Relative %", "Covered %"])
    print_row(["---", "---", *["---:"] * 5])
    parts = {"Rate": f"measure == '{RATE}'"}
    parts |= {f"Rate, {name}": f"{parts['Rate']} and commodity == '{name}'" for name in LAND_USES}
    parts["Rate, outliers aside"] = f"{parts['Rate']} and is_outlier == False"
    for title, condition in (parts | {"Acres": f"measure == '{ACRES}'"}).items():
        print_scores(title, {name: rows.query(condition) for name, rows in methods.items()})
    rates = sampled["mixture"].query(parts["Rate"])
    is_outlier, is_flagged = rates["is_outlier"].astype(bool), rates["outlier_probability"] > 0.5
    print(
        f"\nOf {is_outlier.sum()} outliers, {is_flagged[is_outlier].sum()} have a probability "
        f"above one half; so have {is_flagged[~is_outlier].sum()} of the {(~is_outlier).sum():,} "
        "other rates."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_shared_option(parser, "data/usda")
    parser.add_argument("--year", type=int, default=2024)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    usda = arguments.shared / "data" / "usda"
    if not usda.is_dir():
        raise SystemExit(f"There is no {usda}. Name the folder that holds data/usda with --shared.")
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")
    with tempfile.TemporaryDirectory() as name, prefect_server():
        folder = Path(name)
        truth = write_season(folder, usda, arguments.year, arguments.seed)
        fitted = {
            name: truth.merge(
                run(folder / "season.toml", folder / f"{number}.duckdb", overrides),
                on=[*KEY, "measure"],
            )
            for number, (name, overrides) in enumerate(RUNS.items())
        }
    report(fitted)


if __name__ == "__main__":
    main()
