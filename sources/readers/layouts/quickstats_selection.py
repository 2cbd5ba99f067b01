"""Narrow a stream of Quick Stats rows to the season's, and count the others by reason."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from ....season.files import SourceFile
from ...files import limits
from ...files.column_types import TEXT
from ...files.scratch_database import in_large_batches, scratch_database
from ...files.spelling import name_key

CENSUS = "CENSUS"
# Each batch of the bulk file repeats thousands of the items of the batches before it.
_key_of = lru_cache(maxsize=2**16)(name_key)

# A row whose year or shape is wrong is kept, so that it is reported as a bad cell.
SORT_ROWS = """
create or replace temp table sorted as
select
    *,
    case when try_cast(year as double) between 1850 and 2200 then year::double::int end as in_year,
    case
        when is_ragged then null
        when level not in (select unnest($level::varchar[])) then 'level'
        when item not in (select unnest($item::varchar[])) then 'item'
        when domain not in (select unnest($domain::varchar[])) then 'domain'
        when period not in (select unnest($period::varchar[])) then 'period'
        when program not in (select unnest($program::varchar[])) then 'program'
        when in_year not in (select unnest($years)) then 'year'
    end as left_out_for
from batch
"""
KEPT_ROWS = "select * exclude (in_year, left_out_for) from sorted where left_out_for is null"
LEFT_OUT_ROWS = """
select
    left_out_for,
    case left_out_for
        when 'level' then level
        when 'item' then item
        when 'domain' then domain
        when 'period' then period
        when 'program' then program
        when 'year' then in_year::varchar
    end as label,
    count(*)
from sorted
where left_out_for = 'year'
    or (left_out_for is not null and coalesce(in_year in (select unnest($years)), true))
group by all
order by all
"""
HAS_OTHER_PROGRAM = """
select bool_or(not is_ragged and program not in (select unnest($program::varchar[]))) from batch
"""


class Wanted(NamedTuple):
    levels: Sequence[str]
    years: Sequence[int]
    items: Collection[str]
    period: str


def spellings_in(column: pa.ChunkedArray, labels: Collection[str]) -> dict[str, str]:
    """The column's texts that spell one of the labels, each with its label.

    Letter case, spaces and punctuation do not count, since editors change dashes and spaces.
    """
    by_key = {_key_of(label): label for label in labels}
    texts = pc.unique(column).to_pylist()
    return {text: by_key[key] for text in texts if (key := _key_of(text)) in by_key}


@dataclass
class Selection:
    """One program's wanted rows, and for each reason the count of other rows by label."""

    program: str
    kept: list[pa.Table] = field(default_factory=list)
    left_out: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def add_batch(
        self, database: duckdb.DuckDBPyConnection, batch: pa.Table, wanted: Wanted
    ) -> None:
        """Sort the batch, which the database knows by that name."""
        labels = {
            "level": wanted.levels,
            "item": wanted.items,
            "domain": ["TOTAL"],
            "period": [wanted.period],
            "program": [self.program],
        }
        spellings = {name: spellings_in(batch[name], labels[name]) for name in labels}
        years = {"years": list(wanted.years)}
        database.execute(SORT_ROWS, {name: list(spellings[name]) for name in labels} | years)
        for reason, label, count in database.execute(LEFT_OUT_ROWS, years).fetchall():
            self.left_out[reason][label] += count
        kept = database.sql(KEPT_ROWS).to_arrow_table().sort_by("row_number")
        self.kept.append(_with_known_items(kept, spellings["item"]))
        limits.require_room_to_keep(sum(rows.nbytes for rows in self.kept))


def _with_known_items(rows: pa.Table, spellings: dict[str, str]) -> pa.Table:
    """The rows, with each item spelt as the season knows it. A ragged row's may be none."""
    found = pc.index_in(rows["item"], pa.array(list(spellings), TEXT))
    items = pa.array(list(spellings.values()), TEXT).take(found).fill_null("")
    return rows.set_column(rows.schema.get_field_index("item"), "item", items)


def select_rows(batches: Iterator[pa.Table], wanted: Wanted, file: SourceFile) -> Selection:
    """The rows of the file's `program`. With none given, an export of the Census alone is read."""
    asked = Selection(file.program.upper())
    census = None if "program" in file.model_fields_set else Selection(CENSUS)
    with scratch_database() as database:
        for batch in in_large_batches(batches):
            database.register("batch", batch)
            asked.add_batch(database, batch, wanted)
            if census and _has_only_census(database, batch):
                census.add_batch(database, batch, wanted)
            else:
                census = None
    return census or asked


def _has_only_census(database: duckdb.DuckDBPyConnection, batch: pa.Table) -> bool:
    spellings = list(spellings_in(batch["program"], [CENSUS]))
    return not database.execute(HAS_OTHER_PROGRAM, {"program": spellings}).fetchall()[0][0]
