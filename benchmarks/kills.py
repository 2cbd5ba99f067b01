"""Kill runs at random moments under an open reader, and check that a rerun makes each whole.

Most of a small run passes before its first fit lands. So two kills in three wait for a fit to land,
and then for a random part of the time that a clean run took to its next landing, or to its end.
"""

import argparse
import os
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from smallacre.flows.server import prefect_server
from smallacre.simulation import simulate_crop_season

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

from killing import clean_run, survive_kill
from seasons import FIGURES, SeasonFolder

KILLS_PER_EARLY_KILL = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    moments, kept = random.Random(arguments.seed), Counter[int]()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PREFECT_HOME"] = str(Path(folder, "prefect"))
        season = SeasonFolder(Path(folder, "season"))
        simulate_crop_season(season.folder, states=["IL", "MD"], commodities=["corn", "soybeans"])
        with prefect_server() as address:
            os.environ.setdefault("PREFECT_API_URL", address or "")
            clean_run(season, seed=0)
            published = season.warehouse.read_bytes()
            stages, expected = clean_run(season, seed=1), season.query(FIGURES)
            for number in range(1, arguments.kills + 1):
                season.warehouse.write_bytes(published)
                is_early = number % KILLS_PER_EARLY_KILL == 0
                landed = 0 if is_early else moments.randrange(1, len(stages))
                delay = moments.uniform(0, stages[landed])
                # A kill that loses anything raises here, and ends the benchmark.
                fits = survive_kill(season, 1, landed, delay, expected)
                kept[fits] += 1
                moment = f"landing {landed}" if landed else "the start"
                print(f"Kill {number}, {delay:.2f} s after {moment}: kept {fits}", flush=True)
    print(f"Survived {kept.total()} of {arguments.kills} kills.")
    print(f"{kept.total() - kept[0]} of them came after a fit had landed.")
    print("Kills by the number of fits that had landed:", dict(sorted(kept.items())))


if __name__ == "__main__":
    main()
