"""The time and peak memory of `smallacre run` on a simulated custom season of many mapped areas."""

import argparse
import json
import resource
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from measuring import measure, print_table
from peers import random_map

from smallacre.warehouse.connection import open_published

RHO, GROUPS_ACROSS = 0.7, 7
SEASON = """program = "custom"
year = 2024
[sources]
survey = "survey.csv"
covariates = "covariates.csv"
districts = "groups.csv"
map = "areas.geojson"
[model]
aggregate = "sum"
"""


def write_season(folder: Path, count: int) -> pd.Series:
    """Write the files, and return the truth. The areas are the cells around random points."""
    points, rng = np.random.default_rng(0).random((count, 2)), np.random.default_rng(0)
    near = random_map(count, rng)
    effects = noise = rng.normal(0, 10, count)
    for _ in range(100):
        effects = noise + RHO * (near @ effects)
    table = pd.DataFrame({"area": [f"T{number:06}" for number in range(count)]})
    table["group"] = (points * GROUPS_ACROSS).astype(int) @ [GROUPS_ACROSS, 1]
    table["register"], table["variance"] = rng.uniform(200, 900, count), rng.lognormal(5, 1, count)
    truth = table["register"] + effects
    table["estimate"] = rng.normal(truth, np.sqrt(table["variance"]))
    sampled = table[rng.random(count) < 0.9]
    sampled[["area", "estimate", "variance"]].to_csv(folder / "survey.csv", index=False)
    table[["area", "register"]].to_csv(folder / "covariates.csv", index=False)
    table[["area", "group"]].to_csv(folder / "groups.csv", index=False)
    cells = shapely.voronoi_polygons(shapely.multipoints(points * 1e6), ordered=True)
    outlines = shapely.to_geojson(shapely.clip_by_rect(shapely.get_parts(cells), 0, 0, 1e6, 1e6))
    features = [
        {"type": "Feature", "properties": {"area": area}, "geometry": json.loads(outline)}
        for area, outline in zip(table["area"], outlines, strict=True)
    ]
    (folder / "areas.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    (folder / "season.toml").write_text(SEASON)
    return truth.set_axis(table["area"])


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, default=85_000)
    parser.add_argument("--methods", nargs="+", default=["fay_herriot", "spatial_fay_herriot"])
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the files")
    arguments, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        truth = write_season(folder, arguments.areas)
        for method in arguments.methods:
            warehouse, before = folder / f"{method}.duckdb", children_seconds()
            options = "--warehouse", warehouse, "--set", f'model.method="{method}"'
            _, peak = measure("-m", "smallacre", "run", folder / "season.toml", *options)
            with open_published(warehouse) as db:
                found = db.sql("from estimates where level = 'area'").df().set_index("area_id")
            error = np.sqrt(((found["estimate"] - truth) ** 2).mean())
            covered = truth[found.index].between(found["lower_95"], found["upper_95"]).mean()
            seconds = children_seconds() - before
            rows.append(
                [method, f"{seconds:.0f}", f"{peak:,.0f}", f"{error:.2f}", f"{covered:.1%}"]
            )
    print_table("Method, CPU seconds, Peak MB of all processes, RMSE, Covered", rows)


if __name__ == "__main__":
    main()
