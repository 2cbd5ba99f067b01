"""A simulated NASS release with a known truth: smooth yields, and insured acres."""

import numpy as np
import pandas as pd

from smallacre.season.geography import counties

YEAR, MEASURES = 2021, ["planted", "harvested", "yield", "production"]
SEASON = f"""year = {YEAR}
model.draws = 500
[sources]
published = "published.csv"
official = "official.csv"
covariates = "covariates.csv"
"""


def true_figures(states=("17", "18", "19"), seed=0):
    """A row per year and county, with its district and whether NASS would withhold it."""
    rng = np.random.default_rng(seed)
    places = [(code, *one[3:5]) for code, one in counties().items() if code[:2] in states]
    base = pd.DataFrame(places, columns=["county_fips", "north", "east"])
    base["state_fips"] = base["county_fips"].str[:2]
    base["district_code"] = base.groupby("state_fips")["north"].transform(
        lambda north: 10 * (1 + pd.qcut(north, 3, labels=False))
    )
    size, soil = rng.uniform(10_000, 90_000, len(base)), rng.normal(0, 0.04, len(base))
    years = []
    for year in range(YEAR - 5, YEAR + 1):
        turn = rng.uniform(0, 6, 2)
        weather = 0.1 * np.sin(base["north"] / 1.5 + turn[0]) * np.cos(base["east"] / 2 + turn[1])
        planted = (size * rng.lognormal(0, 0.08, len(base))).round(-2)
        harvested = (planted * (1 - rng.beta(2, 50, len(base)))).round(-1)
        rate = 170 * np.exp(weather + soil + rng.normal(0, 0.02, len(base)))
        production = (harvested * rate).round(-3)
        figures = [planted, harvested, (production / harvested).round(1), production]
        one = base.assign(year=year, commodity="corn", **dict(zip(MEASURES, figures, strict=True)))
        one["insured_acres"] = (0.9 * planted * rng.lognormal(0, 0.04, len(base))).round()
        years.append(one.assign(is_withheld=rng.random(len(base)) < 0.3))
    return pd.concat(years, ignore_index=True)


def in_rows(figures):
    keys = ["year", "commodity", "county_fips", "district_code"]
    return figures.melt(keys, MEASURES, "measure")


def release(figures, by_district):
    """The published counties, and the withheld ones' combined rows."""
    withheld = figures[figures["is_withheld"]]
    withheld = withheld if by_district else withheld.assign(district_code=99)
    keys = ["year", "commodity", "state_fips", "district_code"]
    sums = withheld.groupby(keys, as_index=False)[MEASURES].sum()
    sums["yield"] = (sums["production"] / sums["harvested"]).round(1)
    combined = in_rows(sums.assign(county_fips=sums["state_fips"] + "998"))
    return pd.concat([in_rows(figures[~figures["is_withheld"]]).assign(cv_pct=2.5), combined])


def write_published_season(folder, by_district=False, **options):
    """Returns the year's truth."""
    figures = true_figures(**options)
    rows = release(figures, by_district)
    rows.to_csv(folder / "published.csv", index=False)
    earlier = rows[(rows["year"] < YEAR) & ~rows["county_fips"].str.endswith("998")]
    earlier = earlier.drop(columns="district_code").assign(origin="published")
    earlier.to_csv(folder / "official.csv", index=False)
    columns = ["year", "commodity", "county_fips", "insured_acres"]
    figures[columns].to_csv(folder / "covariates.csv", index=False)
    (folder / "season.toml").write_text(SEASON)
    return figures[figures["year"] == YEAR]
