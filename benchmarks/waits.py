"""Time everyday commands as multiples of an empty Prefect flow on its temporary server."""

import argparse
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

from measuring import add_shared_option, measure, print_table

from smallacre.environment import set_defaults

EMPTY_FLOW = "from prefect import flow\n@flow\ndef empty(): pass\nempty()"
FOUR_COUNTIES = """year,commodity,county_fips,measure,estimate,se,reports
2020,corn,24011,planted,41000,2000,40
2020,corn,24015,planted,22000,1500,35
2020,corn,24029,planted,45000,2500,50
2020,corn,24035,planted,52000,2500,45
"""


def commands(seasons: Path, folder: Path) -> dict[str, list[str | Path]]:
    """Python's arguments for each row. All but one start a new warehouse."""
    (folder / "survey.csv").write_text(FOUR_COUNTIES)
    (small := folder / "season.toml").write_text('year = 2020\n[sources]\nsurvey = "survey.csv"\n')
    trial, public = (seasons / name / "season.toml" for name in ("trial-2017", "public-2021"))

    def command(warehouse: str, *words: str | Path) -> list[str | Path]:
        return ["-m", "smallacre", *words, "--warehouse", folder / f"{warehouse}.duckdb"]

    return {
        "An empty flow": ["-c", EMPTY_FLOW],
        "trial-2017": command("whole", "run", trial),
        "Its Iowa, in a new warehouse": command("one", "run", trial, "--state", "IA"),
        "Its Iowa, again": command("whole", "run", trial, "--state", "IA"),
        "`check` on four counties": command("check", "check", small),
        "public-2021": command("public", "run", public),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_shared_option(parser, "seasons/trial-2017 and seasons/public-2021")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if not (seasons := arguments.shared / "seasons").is_dir():
        parser.error(f"there is no {seasons}. Name its folder with --shared")
    # The empty flow must send no telemetry either.
    set_defaults()
    timings = defaultdict(list)
    # In turns, so that a slow spell of the machine falls on all. A median leaves out any compiling.
    for _ in range(arguments.repeats):
        with tempfile.TemporaryDirectory() as folder:
            for name, words in commands(seasons, Path(folder)).items():
                timings[name].append(measure(*words))
    seconds = {name: statistics.median(one for one, _ in runs) for name, runs in timings.items()}
    rows = [
        [
            name,
            f"{seconds[name]:.1f}",
            f"{seconds[name] / seconds['An empty flow']:.2f}",
            f"{statistics.median(peak for _, peak in runs):,.0f}",
        ]
        for name, runs in timings.items()
    ]
    print_table("Command, Seconds, Times an empty flow, Peak memory (MB)", rows)


if __name__ == "__main__":
    main()
