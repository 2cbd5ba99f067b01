"""Hide published counties, fill them in through the flow, and score them beside plain baselines.

Nothing is simulated. `crops` takes a season whose folder holds the hidden figures in truth.csv.
`rents` hides a fifth of a year's real county rents itself.
"""

import argparse
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from cash_rents import COMMODITIES
from measuring import as_published, print_table

from smallacre.flows.season import season
from smallacre.flows.server import prefect_server

KEY = ["commodity", "area_id", "measure"]
HEADER = "Measure, Estimator, Counties, Median error, 95% intervals cover"
OURS = "select * from estimates where level = 'county'"
CROP_BASELINES = """
with combined as (
    select commodity, state_fips, measure, value from stg_published
    where is_combined and years_back = 0
),

hidden as (
    select commodity, state_fips, area_id, coalesce(rma_acres, 0) as insured
    from crop_filling_inputs where published_planted is null
)

select commodity, area_id, measure,
    if(measure = 'yield', 'The combined row', 'Shared by insured acres') as estimator,
    value * if(
        measure = 'yield',
        1,
        insured / sum(insured) over (partition by commodity, state_fips, measure)
    ) as estimate,
from hidden join combined using (commodity, state_fips)
"""


def score(truth: pd.DataFrame, estimates: pd.DataFrame) -> list[list[object]]:
    """A hidden county with no estimate counts as wholly wrong."""
    rows = []
    for (measure, estimator), found in estimates.groupby(["measure", "estimator"]):
        both = truth[truth["measure"] == measure].merge(found, "left", KEY)
        error = (both["estimate"] / both["value"] - 1).abs().fillna(1).median()
        covered = both["value"].between(both["lower_95"], both["upper_95"]).mean()
        rows.append(
            [measure, estimator, len(both), f"{error:.1%}", f"{covered:.1%}" * bool(covered)]
        )
    return rows


def run(path: Path, folder: Path, *overrides: str) -> duckdb.DuckDBPyConnection:
    season(str(path), str(warehouse := folder / "public.duckdb"), overrides=list(overrides))
    return duckdb.connect(warehouse, read_only=True)


def crops(source: Path, folder: Path, states_origin: bool) -> list[list[object]]:
    truth = pd.read_csv(source / "truth.csv", dtype={"county_fips": str}).query("value > 0")
    path = source / "season.toml"
    with run(path, folder, *as_published(path) * states_origin) as db:
        found = [db.sql(OURS).df().assign(estimator="smallacre"), db.sql(CROP_BASELINES).df()]
    return score(truth.rename(columns={"county_fips": "area_id"}), pd.concat(found))


def rents(source: Path, folder: Path, year: int, seed: int) -> list[list[object]]:
    rows = pd.read_csv(source, dtype={"fips": str}).query(f"year <= {year}")
    rows = rows.rename(columns={"fips": "area_id", "rent_usd_acre": "value"}).assign(
        commodity=rows["land_type"].map(COMMODITIES), measure="rent_per_acre"
    )
    rows = rows.drop_duplicates(["year", *KEY]).sort_values(["year", *KEY])
    is_hidden = (rows["year"] == year) & (np.random.default_rng(seed).random(len(rows)) < 0.2)
    shown = rows[~is_hidden]
    table = shown[["year", *KEY, "value"]].rename(columns={"area_id": "county_fips"})
    table.to_csv(folder / "rents.csv", index=False)
    settings = f'program = "cash_rents"\nyear = {year}\nsources.published = "rents.csv"'
    (folder / "season.toml").write_text(settings)
    with run(folder / "season.toml", folder) as db:
        ours = db.sql(OURS).df().assign(estimator="smallacre")
    # Only where the baseline has a figure, so that its gaps do not count against it.
    baseline = grown_with_the_state(shown, year)
    truth = rows[is_hidden].merge(baseline[KEY])[[*KEY, "value"]]
    return score(truth, pd.concat([ours, baseline]))


def grown_with_the_state(shown: pd.DataFrame, year: int) -> pd.DataFrame:
    """The last published rent, times the median growth since then of the state's counties."""
    now, earlier = shown[shown["year"] == year], shown[shown["year"] < year]
    pairs = earlier.merge(now[[*KEY, "value"]], on=KEY, suffixes=("", "_now"))
    by = ["commodity", "state_alpha", "year"]
    growth = (pairs["value_now"] / pairs["value"]).groupby([pairs[name] for name in by]).median()
    last = earlier.groupby(KEY, as_index=False).last().join(growth.rename("growth"), on=by)
    estimate = last["value"] * last["growth"].fillna(1)
    return last[KEY].assign(estimate=estimate, estimator="Last rent × the state's growth")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", choices=["crops", "rents"])
    parser.add_argument("source", type=Path, help="the season's folder, or the table of rents")
    parser.add_argument("--year", type=int, default=2024)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--unstated", action="store_true", help="leave the history's origin unsaid")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, prefect_server():
        if given.program == "crops":
            rows = crops(given.source, Path(name), not given.unstated)
        else:
            rows = rents(given.source, Path(name), given.year, given.seed)
    print_table(HEADER, rows)


if __name__ == "__main__":
    main()
