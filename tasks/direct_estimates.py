"""Turn a season's unit records into survey indications, and store them as a file would be."""

import hashlib
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ..expectations.catalog import RECORD_SUITE
from ..models import ModelError
from ..programs.direct_estimates import direct_estimates
from ..season.errors import Problem
from ..season.named_columns import column_key, estimated_columns, named_covariates
from ..season.vocabulary import FitKey
from ..warehouse import files
from .gate import check_suites
from .run import Run

RECORD_POSITIONS = re.compile(r"records( \(position (\d+))")


def summarise_records(run: Run) -> None:
    # Such a model needs no weights, which the suite must know.
    run.db.execute("set variable reads_unit_records = ?", [run.season.model.reads_unit_records])
    run.db.execute("set variable needed_columns = ?::varchar[]", [_needed_columns(run)])
    run.record(list(check_suites(run, [RECORD_SUITE])))
    if run.season.model.reads_unit_records:
        return
    table = run.db.sql("from stg_survey_records order by path, row_number").to_arrow_table()
    records, cells = table.drop_columns("cells").to_pandas(), _as_columns(table["cells"])
    parts, problems = [], []
    # Each fit's records are a design of their own, so that a fault in one cannot move another.
    for labels, own in records.groupby(list(FitKey._fields)):
        key = FitKey(*map(str, labels))
        if run.problems_that_stop(key):
            continue
        own_cells = cells.loc[own.index].dropna(axis=1, how="all")
        try:
            rows, found = direct_estimates(own, own_cells, run.season, _sums(run, key))
            parts.append(rows)
        except ModelError as error:
            found = [_problem_of(error, own)]
        problems += [
            replace(one, path=one.path or own["path"].iloc[0], **key._asdict()) for one in found
        ]
    run.record_problems("reading", problems)
    for path, rows in pd.concat(parts).groupby("path") if parts else ():
        _store(
            run, str(path), pa.Table.from_pandas(rows.drop(columns="path"), preserve_index=False)
        )


def _as_columns(maps: pa.ChunkedArray) -> pd.DataFrame:
    """The records' maps of cells as one table, without a Python object for each cell."""
    joined = maps.combine_chunks()
    names = joined.keys.dictionary_encode()
    rows = np.repeat(np.arange(len(joined)), np.diff(joined.offsets))
    table = np.full((len(joined), len(names.dictionary)), np.nan)
    table[rows, names.indices] = joined.items.to_numpy(zero_copy_only=False)
    return pd.DataFrame(table, columns=names.dictionary.to_pylist())


def _needed_columns(run: Run) -> list[str] | None:
    """The keys of the columns that no record may leave blank; None for all."""
    season, design = run.season, ["weight", "fpc", "ssu_fpc"]
    names = estimated_columns(season)
    if season.records.nonresponse:
        names = []
    elif names is None:
        return None
    elif season.model.reads_unit_records:
        listed = run.db.sql("select distinct name from stg_covariates").fetchall()
        if not (regressors := named_covariates(season) or [name for (name,) in listed]):
            return None
        names += regressors
    return [column_key(name) for name in (*names, *design, *season.records.calibration_columns)]


def _sums(run: Run, key: FitKey) -> pd.DataFrame | None:
    """Each area's group and size, if the season adds its areas up."""
    model = run.season.model.model_dump()
    if not model.get("aggregate"):
        return None
    found = run.db.execute(
        """with sizes as (
            select area_id, arg_max(value, (commodity is not null, year is not null)) as size
            from stg_covariates
            where name = ? and coalesce(commodity = ?, true) and stratum is null
            group by all
        )
        from (select area_id, min(district_id) as "group" from stg_districts group by all)
        full join sizes using (area_id)""",
        [model["size"], key.commodity],
    )
    return found.df().set_index("area_id")


def _problem_of(error: ModelError, records: pd.DataFrame) -> Problem:
    """The library counts records from zero, where a user needs the file's row."""
    message, _, cure = str(error).partition(". ")
    path = row = None
    if found := RECORD_POSITIONS.search(message):
        message, record = message[: found.start(1)], records.iloc[int(found[2])]
        path, row = record["path"], int(record["row_number"])
    cure = cure or "Check the records' design columns and the [records] settings."
    return Problem(check="direct_estimates", message=message, cure=cure, path=path, row=row)


def _store(run: Run, path: str, rows: pa.Table) -> None:
    digest = hashlib.sha256(repr(rows.to_pydict()).encode()).hexdigest()
    key = files.FileKey(digest[:16], files.DERIVED_SURVEY, path, digest)
    if key.file_id not in files.loaded_ids(run.db):
        files.store(run.db, key, rows, len(rows), "made from the records", [])
    files.attach_to_run(run.db, run.run_id, key)
