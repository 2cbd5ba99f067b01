"""Time and memory of loading simulated files, at the national size and at ten times that."""

import gzip
import resource
import shutil
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
from measuring import copied_season, measure, print_table

from smallacre.season.files import SourceFile
from smallacre.season.loader import load_season
from smallacre.simulation import simulate_crop_season
from smallacre.sources import read_source
from smallacre.warehouse import files
from smallacre.warehouse.writer import writing

SIZES = (1, 10)
# Of rows that no season wants, at the smaller size. The real bulk file is several GB.
BULK_FILLER_MB = 300
UNWANTED_ITEM = "CRANBERRIES - ACRES HARVESTED"
BULK_ROW = {
    "SOURCE_DESC": "SURVEY",
    "SECTOR_DESC": "CROPS",
    "GROUP_DESC": "FIELD CROPS",
    "DOMAIN_DESC": "TOTAL",
    "DOMAINCAT_DESC": "NOT SPECIFIED",
    "AGG_LEVEL_DESC": "COUNTY",
    "COUNTRY_NAME": "UNITED STATES",
    "FREQ_DESC": "ANNUAL",
    "REFERENCE_PERIOD_DESC": "YEAR",
    "LOAD_TIME": "2024-02-23 15:00:00",
    "CV_%": "",
}


def load(season: Path, source: str, path: Path) -> tuple[int, float, float]:
    """Rows kept, CPU seconds to read and store them, and this process's peak megabytes."""
    settings = load_season(season)
    with tempfile.TemporaryDirectory() as folder, writing(Path(folder, "load.duckdb")) as db:
        started = time.process_time()
        data = read_source(source, SourceFile(path=path), settings)
        key = files.FileKey("file", source, str(path), "")
        files.store(db, key, data.rows, data.rows_in_file, data.layout, data.problems)
        seconds = time.process_time() - started
    return len(data.rows), seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def over_years(path: Path, count: int, year: int, target: Path) -> None:
    """The file's rows again under earlier years. Its first column must be the year, if any is."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        lines = file.readlines()
    header, rows = ([], lines) if lines[0][0].isdigit() else (lines[:1], lines[1:])
    if header and not header[0].startswith("year"):
        header, rows = [f"year,{header[0]}"], [f"{year},{row}" for row in rows]
    with target.open("w") as file:
        file.writelines(header)
        for back in range(count):
            file.writelines(f"{int(row[:4]) - back}{row[4:]}" for row in rows)


def write_bulk_file(season: Path, count: int, target: Path) -> None:
    """Last year's planted acres in Quick Stats' layout, among many rows of another item."""
    settings = load_season(season)
    table = pd.read_csv(season.parent / "official.csv", dtype=str).query("measure == 'planted'")
    items = {
        name: one.quickstats_items(name)["planted"] for name, one in settings.commodities.items()
    }
    rows = pd.DataFrame(
        {
            "SHORT_DESC": table["commodity"].map(items),
            "STATE_FIPS_CODE": table["county_fips"].str[:2],
            "COUNTY_CODE": table["county_fips"].str[2:],
            "YEAR": table["year"],
            "VALUE": table["value"],
        }
    ).assign(**BULK_ROW)
    filler = rows.assign(SHORT_DESC=UNWANTED_ITEM).to_csv(sep="\t", index=False, header=False)
    with target.open("w") as file:
        rows.to_csv(file, sep="\t", index=False)
        for _ in range(count * BULK_FILLER_MB * 10**6 // len(filler)):
            file.write(filler)


def time_files(folder: Path) -> None:
    season = simulate_crop_season(folder)
    settings, rows = load_season(season), []
    for source in ("survey", "official", "fsa", "rma_coverage", "rma_losses", "cdl", "bulk"):
        for count in SIZES:
            grown = folder / f"grown_{source}_acres.txt"
            if source == "bulk":
                write_bulk_file(season, count, grown)
            else:
                over_years(getattr(settings.sources, source)[-1].path, count, settings.year, grown)
            # A process of its own, so that each peak is its own.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                reader = "official" if source == "bulk" else source
                kept, seconds, peak = pool.submit(load, season, reader, grown).result()
            megabytes = f"{grown.stat().st_size / 1e6:,.1f}"
            rows.append([source, count, megabytes, f"{kept:,}", f"{seconds:.2f}", f"{peak:,.0f}"])
            grown.unlink()
    print_table("File, Size, MB, Rows kept, CPU seconds, Peak memory (MB)", rows)


def time_checks(folder: Path) -> None:
    """The whole of `smallacre check`, with ten times the commodities in the season's own year."""
    rows = []
    for count in SIZES:
        shutil.rmtree(folder)
        season = copied_season(folder, None, count)
        warehouse = folder / "check.duckdb"
        seconds, peak = measure("-m", "smallacre", "check", season, "--warehouse", warehouse)
        survey_rows = len(pd.read_csv(folder / "survey.csv"))
        rows.append([count, f"{survey_rows:,}", f"{seconds:.1f}", f"{peak:,.0f}"])
    print_table("Size, Survey rows, Seconds, Peak memory (MB)", rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        time_files(Path(scratch))
        time_checks(Path(scratch))
