"""Record a release for tests/promises: a warehouse that it wrote, and its manual's examples.

Run this file with the Python that has the release installed from a clean checkout:

    git worktree add ../release COMMIT && make -C ../release install
    ../release/.venv/bin/python scripts/pin_release.py

It writes tests/promises/releases/COMMIT/. Every season in the warehouse is simulated.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path

import smallacre

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))

from manual import examples
from pinned_releases import ARCHIVE, EXAMPLES, RELEASES, WAREHOUSE, WRITTEN_IN
from releases import write_published_season
from small_maps import grid_map

FEW_DRAWS = ["model.draws=400"]
CUSTOM_SEASON = """\
# A SIMULATED survey of households in twelve wards.
program = "custom"
year = 2024

[sources]
survey_records = "records.csv"
covariates = "covariates.csv"
districts = "groups.csv"

[model]
aggregate = "sum"

[publication]
min_reports = 8
"""
# By the folder of its season.
ADJUSTMENTS = {
    "crops": """year,commodity,county_fips,measure,action,value,reason,author
2024,corn,24011,yield,set,150,A simulated field visit,field office
2024,corn,24029,,withhold,,A simulated large farm,board chair
""",
    "custom": "area,action,reason\nWard 05,withhold,A simulated request\n",
}
MEANS_SEASON = """\
# SIMULATED mean incomes of the same wards.
program = "custom"
year = 2023

[sources]
survey = "survey.csv"
covariates = "covariates.csv"
map = "wards.geojson"

[model]
method = "direct"
aggregate = "mean"
size = "households"
"""


def git(*words: str) -> str:
    """Ask the checkout that is installed."""
    return subprocess.check_output(["git", *words], cwd=smallacre.__path__[0], text=True).strip()


def released_commit() -> str:
    if git("status", "--porcelain", "--untracked-files=no"):
        sys.exit("The installed smallacre differs from its commit. Use a clean checkout.")
    return git("rev-parse", "--short=7", "HEAD")


def simulate_custom_season(folder: Path) -> Path:
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(0)
    wards = pd.DataFrame({"area": [f"Ward {number:02}" for number in range(12)]})
    wards["group"] = ["East", "North", "West"] * 4
    wards["register"] = rng.uniform(200, 900, len(wards)).round()
    # The first ward has too few reports to be published.
    records = wards.loc[wards.index.repeat([5] + [15] * 11)].assign(weight=10)
    records["income"] = (records.register * rng.lognormal(0, 0.2, len(records))).round()
    folder.mkdir()
    records[["area", "weight", "income"]].to_csv(folder / "records.csv", index=False)
    wards[["area", "register"]].to_csv(folder / "covariates.csv", index=False)
    wards[["area", "group"]].to_csv(folder / "groups.csv", index=False)
    (folder / "season.toml").write_text(CUSTOM_SEASON)
    return folder / "season.toml"


def simulate_means_season(folder: Path) -> Path:
    """The first ward has too few reports, and the second is its complement."""
    wards = [f"{number:02}" for number in range(1, 7)]
    survey = (f"{ward},{400 + 17 * n},20,{40 if n else 2}\n" for n, ward in enumerate(wards))
    sizes = (f"{int(ward)},{100 + 30 * n}\n" for n, ward in enumerate(wards))
    folder.mkdir()
    (folder / "survey.csv").write_text("area,estimate,se,reports\n" + "".join(survey))
    (folder / "covariates.csv").write_text("area,households\n" + "".join(sizes))
    (folder / "wards.geojson").write_text(grid_map(wards, 3))
    (folder / "season.toml").write_text(MEANS_SEASON)
    return folder / "season.toml"


def release(warehouse: str, name: str, program: str, year: int) -> None:
    """Make a release, and keep its export beside the warehouse."""
    smallacre.make_release(
        name, warehouse, by="board chair", program=program, year=year, accept_warnings=True
    )
    exported = Path(warehouse).with_name("exports") / f"{name}.csv"
    smallacre.export_estimates(exported, warehouse, release=name)


def write_warehouse(folder: Path) -> None:
    """Run and release every program. Last, Delaware fails on a file that is then mended."""
    import pandas as pd

    from smallacre import simulation
    from smallacre.flows import season as flows
    from smallacre.tasks.run import RunFailed

    warehouse = str(folder / WAREHOUSE)
    custom = simulate_custom_season(folder / "custom")
    rents = simulation.simulate_rent_season(folder / "cash_rents", states=["DE", "MD"])
    labor = simulation.simulate_labor_season(folder / "farm_labor", states=["IL", "IA", "KS"])
    crops = simulation.simulate_crop_season(
        folder / "crops", states=["DE", "MD"], commodities=["corn"]
    )
    flows.check(str(custom), warehouse)
    flows.compare(str(custom), warehouse, overrides=FEW_DRAWS)
    means = simulate_means_season(folder / "means")
    (folder / "published").mkdir()
    write_published_season(folder / "published", states=("10",))
    # The second run of the rents reuses the first one's fits.
    for season in (means, folder / "published" / "season.toml", rents, rents, labor, crops):
        flows.season(str(season), warehouse, overrides=FEW_DRAWS)
    release(warehouse, "crops", "crops", 2024)

    adjusted = [*FEW_DRAWS, "sources.adjustments=adjustments.csv"]
    for season in (custom, crops):
        season.with_name("adjustments.csv").write_text(ADJUSTMENTS[season.parent.name])
        flows.season(str(season), warehouse, overrides=adjusted)
    for program in ("crops", "cash_rents", "farm_labor", "custom"):
        release(warehouse, f"{program}-final", program, 2024)
    release(warehouse, "means", "custom", 2023)
    release(warehouse, "filled", "crops", 2021)

    survey = crops.with_name("survey.csv")
    sound = survey.read_bytes()
    rows = pd.read_csv(survey, dtype=str)
    rows.loc[rows.county_fips.str.startswith("10").idxmax(), "estimate"] = "-1"
    rows.to_csv(survey, index=False)
    with suppress(RunFailed):
        flows.season(str(crops), warehouse, overrides=adjusted)
    survey.write_bytes(sound)


def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
    if member.name.endswith(".lock"):
        return None
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def main() -> None:
    pinned = RELEASES / released_commit()
    WRITTEN_IN.mkdir()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            os.environ["PREFECT_HOME"] = scratch
            os.environ.pop("PREFECT_API_URL", None)
            write_warehouse(WRITTEN_IN)
            pinned.mkdir(parents=True, exist_ok=True)
            with tarfile.open(pinned / ARCHIVE, "w:xz") as archive:
                archive.add(WRITTEN_IN, ".", filter=without_owner)
            shown = examples(Path(git("rev-parse", "--show-toplevel")))
            (pinned / EXAMPLES).write_text(json.dumps(shown, indent=1) + "\n")
    finally:
        shutil.rmtree(WRITTEN_IN)


if __name__ == "__main__":
    main()
