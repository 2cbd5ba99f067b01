"""Read each fit's inputs, and land its outcome whole or not at all."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from ..season.adjustments import Adjustment
from ..season.errors import Problem
from ..season.vocabulary import ALL, FitKey, FitStatus
from .quoting import quote_name
from .transactions import transaction

INPUT_COLUMNS = pa.schema({"area_id": pa.string(), "inputs": pa.string()})


@dataclass(frozen=True)
class StoredInputs:
    """A fit's inputs. `areas.inputs` holds each row as JSON, as it is hashed and stored."""

    areas: pd.DataFrame
    targets: dict[str, float]
    adjustments: Sequence[Adjustment] = ()
    # Recorded with the fit, though it is only their adjustments' absence that changes it.
    withdrawals: Sequence[Adjustment] = ()

    @cached_property
    def input_hash(self) -> str:
        described = [self.targets, *self.areas["inputs"].tolist(), *map(repr, self.adjustments)]
        return digest(json.dumps(described).encode())


@dataclass(frozen=True, kw_only=True)
class FitRecord:
    key: FitKey
    status: FitStatus
    seed: int
    inputs: StoredInputs
    error: str | None = None
    # The rows of input that the fit itself refused.
    refusals: Sequence[Problem] = ()
    model: str | None = None
    model_reason: str | None = None
    figures: pd.DataFrame | None = None
    diagnostics: Sequence[Mapping[str, Any]] = field(default_factory=list)
    parameters: str | None = None
    fit_hash: str | None = None
    seconds: float = 0
    # For a fit that repeats an earlier run's, whose figures are stored already.
    reused_from: str | None = None
    result_id: str | None = None


def read_inputs(
    db: duckdb.DuckDBPyConnection, inputs_view: str, targets_view: str, more: Sequence[FitKey]
) -> dict[FitKey, StoredInputs]:
    """The inputs of every state and commodity in the selected run, and of `more`."""
    areas = db.sql(
        f"""select *, to_json(area)::varchar as inputs from {quote_name(inputs_view)} as area
        order by area_id, inputs"""
    ).df()
    targets: dict[FitKey, dict[str, float]] = {key: {} for key in more}
    for row in db.table(targets_view).to_arrow_table().to_pylist():
        key = FitKey(row.pop("state_fips"), row.pop("commodity"))
        row |= dict(row.pop("figures", None) or ())
        targets[key] = {name: value for name, value in row.items() if value is not None}
    return {
        key: StoredInputs(_rows_of(areas, key).reset_index(drop=True), targets[key])
        for key in sorted(targets)
    }


def _rows_of(areas: pd.DataFrame, key: FitKey) -> pd.DataFrame:
    is_own = np.ones(len(areas), bool)
    for column, label in key._asdict().items():
        if label != ALL:
            is_own &= np.asarray(areas[column].array == label)
    return areas[is_own]


def land(db: duckdb.DuckDBPyConnection, run_id: str, records: Sequence[FitRecord]) -> None:
    columns = (
        db.sql("select * exclude (result_id) from fit_results limit 0").to_arrow_table().schema
    )
    fits, inputs, results = [], {}, {}
    for record in records:
        input_hash, result_id = record.inputs.input_hash, record.result_id
        inputs[input_hash] = _as_table(record.inputs.areas, INPUT_COLUMNS)
        if record.figures is not None and result_id is None:
            table = _as_table(record.figures, columns)
            result_id = _digest_of_table(table)
            results[result_id] = table
        fits.append(
            vars(record)
            | record.key._asdict()
            | {
                "run_id": run_id,
                "input_hash": input_hash,
                "result_id": result_id,
                "targets": json.dumps(record.inputs.targets),
                "adjustments": [
                    vars(one) for one in (*record.inputs.adjustments, *record.inputs.withdrawals)
                ],
            }
        )
    with transaction(db):
        _insert_new(db, "fit_inputs", "input_hash", inputs)
        _insert_new(db, "fit_results", "result_id", results)
        insert_rows(db, "fits", fits)


def _as_table(rows: pd.DataFrame, columns: pa.Schema) -> pa.Table:
    """A column that the rows lack is null, and one that is not named is left out."""
    arrays = [
        pa.array(rows[column.name], column.type, from_pandas=True)
        if column.name in rows
        else pa.nulls(len(rows), column.type)
        for column in columns
    ]
    return pa.table(arrays, schema=columns)


def _digest_of_table(table: pa.Table) -> str:
    parts = (
        one.to_numpy().tobytes()
        if pa.types.is_floating(one.type)
        else repr(one.to_pylist()).encode()
        for one in table.columns
    )
    return digest(b"".join(parts))


def insert_rows(db: duckdb.DuckDBPyConnection, table: str, rows: list[dict[str, Any]]) -> None:
    """A column that a row lacks is null, and a key that is no column is left out."""
    schema = db.table(table).limit(0).to_arrow_table().schema
    db.from_arrow(pa.Table.from_pylist(rows, schema)).insert_into(table)


def _insert_new(
    db: duckdb.DuckDBPyConnection, table: str, key: str, parts: Mapping[str, Any]
) -> None:
    """Rows are keyed by their content, so what is stored already is not stored again."""
    if not parts:
        return
    keyed = [
        rows.append_column(key, pa.array([value] * len(rows), pa.string()))
        for value, rows in parts.items()
    ]
    db.register("incoming", pa.concat_tables(keyed))
    db.execute(f"insert into {table} by name from incoming anti join {table} using ({key})")
    db.unregister("incoming")


def outdated(
    db: duckdb.DuckDBPyConnection, run_id: str, inputs: Mapping[FitKey, StoredInputs]
) -> list[FitKey]:
    """Fits whose current estimates come from other inputs than these."""
    current = db.execute(
        """select state_fips, commodity, input_hash from current_fits
        semi join (from runs where run_id = ?) using (program, year)""",
        [run_id],
    ).fetchall()
    hashes = {FitKey(state, commodity): input_hash for state, commodity, input_hash in current}
    return [key for key, now in inputs.items() if hashes.get(key) not in (None, now.input_hash)]


def left_behind(
    db: duckdb.DuckDBPyConnection, run_id: str, held: Collection[FitKey]
) -> list[FitKey]:
    """Current fits that this run's season file made earlier, and whose inputs it holds no more."""
    current = db.execute(
        """select state_fips, commodity from current_fits
        join runs using (run_id, program, year)
        semi join (from runs where run_id = ?) using (program, year, season_place)
        order by all""",
        [run_id],
    ).fetchall()
    return [key for key in map(FitKey._make, current) if key not in held]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
