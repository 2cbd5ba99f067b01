"""The file formats of an export."""

from collections.abc import Callable
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from ...season.errors import SmallacreError
from ...season.vocabulary import OFFLINE
from ...warehouse.permissions import spill_folder
from ...warehouse.quoting import quote_name, quote_text
from ..formulas import FORMULA, NEGATIVE_NUMBER
from .content import Export
from .workbook import write_workbook


def write_csv(export: Export, path: Path) -> None:
    cells, texts = [], []
    for field in export.rows.schema:
        cell = name = quote_name(field.name)
        if pa.types.is_floating(field.type):
            cell = rf"regexp_replace({name}::varchar, '\.0$', '')"
        elif pa.types.is_list(field.type):
            cell = f"nullif(array_to_string({name}, ' '), '')"
        elif pa.types.is_string(field.type):
            is_formula = (
                f"regexp_matches({name}, '{FORMULA}') "
                f"and not regexp_full_match({name}, '{NEGATIVE_NUMBER}')"
            )
            cell = f"if({is_formula}, '''' || {name}, {name})"
            texts.append(name)
        cells.append(f"{cell} as {name}")
    with duckdb.connect(config={**OFFLINE, "temp_directory": spill_folder()}) as db:
        db.execute("set enable_progress_bar = false")
        db.register("rows", export.rows)
        db.execute(
            f"""copy (select {", ".join(cells)} from rows) to {quote_text(str(path))}
            (format csv, header, use_tmp_file false, force_quote ({", ".join(texts)}))"""
        )


def write_parquet(export: Export, path: Path) -> None:
    fields = [
        field.with_metadata({"description": export.descriptions.get(field.name, field.name)})
        for field in export.rows.schema
    ]
    pq.write_table(export.rows.cast(pa.schema(fields, {"notice": export.notice})), path)


Writer = Callable[[Export, Path], None]
WRITERS: dict[str, Writer] = {".csv": write_csv, ".parquet": write_parquet, ".xlsx": write_workbook}


def writer_for(out: Path) -> Writer:
    if writer := WRITERS.get(out.suffix.lower()):
        return writer
    raise SmallacreError(
        f"Cannot tell which format {out} is to have. End its name in one of: {', '.join(WRITERS)}."
    )
