"""What the benchmarks share: a command's time and memory, a large season, and tables."""

import argparse
import json
import subprocess
import sys
import time
import tomllib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from smallacre.season.commodities import shipped_commodities
from smallacre.simulation import simulate_crop_season

MEMORY_POLL_SECONDS = 0.25
SHARED = Path(__file__).resolve().parents[2] / "shared"


def add_shared_option(parser: argparse.ArgumentParser, holding: str) -> None:
    parser.add_argument(
        "--shared", type=Path, default=SHARED, help=f"the folder that holds {holding}"
    )


def measure(*arguments: str | Path) -> tuple[float, float]:
    """Run Python: the seconds that it takes, and the peak megabytes of all its processes."""
    started, peak = time.perf_counter(), 0.0
    with subprocess.Popen([sys.executable, *arguments], stdout=sys.stderr) as process:
        while process.returncode is None:
            try:
                process.wait(MEMORY_POLL_SECONDS)
            except subprocess.TimeoutExpired:
                peak = max(peak, tree_megabytes(process.pid))
    if process.returncode:
        sys.exit(f"{' '.join(map(str, arguments))} ended with status {process.returncode}")
    return time.perf_counter() - started, peak


def tree_megabytes(root: int) -> float:
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="])
    pid, parent, kilobytes = np.array(listing.split(), int).reshape(-1, 3).T
    total, generation = 0, pid == root
    while generation.any():
        total += kilobytes[generation].sum()
        generation = np.isin(parent, pid[generation])
    return total * 1024 / 1e6


def copied_season(folder: Path, states: Sequence[str] | None, copies: int) -> Path:
    """Each crop under several names. RMA is left out: crops that share its code lose its bound."""
    season = simulate_crop_season(folder, states=states)
    crops = pd.read_csv(folder / "survey.csv")["commodity"].unique()
    suffixes = [f"_copy{number}" for number in range(1, copies)]
    for name in ("survey.csv", "state_targets.csv", "official.csv"):
        table = pd.read_csv(folder / name, dtype=str)
        more = [table.assign(commodity=table["commodity"] + suffix) for suffix in suffixes]
        pd.concat([table, *more]).to_csv(folder / name, index=False)
    lines = [line for line in season.read_text().splitlines() if not line.startswith("rma_")]
    for crop in crops:
        codes = [
            f"{key} = {json.dumps(value)}"
            for key, value in shipped_commodities()[crop].items()
            if key.startswith(("fsa_", "cdl_"))
        ]
        for suffix in suffixes:
            lines += [f"[commodities.{crop}{suffix}]", *codes]
    season.write_text("\n".join(lines))
    return season


def print_table(header: str, rows: Sequence[Sequence[object]]) -> None:
    names = header.split(", ")
    for row in (names, ["---"] * len(names), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def as_published(season: Path) -> list[str]:
    """The setting which says that the season's one file of earlier figures is NASS's."""
    path = tomllib.loads(season.read_text())["sources"]["official"]
    return [f'sources.official={{path = "{path}", origin = "published"}}']
