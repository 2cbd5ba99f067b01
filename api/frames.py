"""The Python API that reads estimates as a DataFrame."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .arguments import listed
from .season.local_paths import warehouse_path
from .season.vocabulary import DEFAULT_WAREHOUSE

if TYPE_CHECKING:
    import duckdb
    import pandas as pd

# A slip in one of these would quietly match no row.
LABELS = ("program", "commodity", "measure", "level", "state_fips")


def read_estimates(warehouse: str | Path = DEFAULT_WAREHOUSE, **filters: Any) -> "pd.DataFrame":
    """The view `estimates`. Each keyword is a column, with the value or values to keep.

    None keeps the rows where the column is null.
    """
    import duckdb

    from .season.errors import SmallacreError, suggest
    from .warehouse.connection import open_published
    from .warehouse.quoting import quote_name

    with open_published(warehouse_path(warehouse)) as db:
        estimates = db.table("estimates")
        types = dict(zip(estimates.columns, map(str, estimates.types), strict=True))
        conditions, parameters = ["true"], []
        for column, given in filters.items():
            if column not in types:
                raise SmallacreError(f"estimates has no column {column}. {suggest(column, types)}")
            values = listed(given)
            # The number 1 would quietly match no state, since Alabama is "01".
            if types[column] == "VARCHAR" and not all(isinstance(v, str | None) for v in values):
                raise SmallacreError(f'{column} is text. Give codes with their zeros, as in "01".')
            if column in LABELS:
                _require_known(db, column, values)
            conditions.append(f"list_position(?::{types[column]}[], {quote_name(column)}) > 0")
            parameters.append(values)
        try:
            return db.execute(
                f"""from estimates where {" and ".join(conditions)}
                order by program, year, commodity, period, measure, level, area_id""",
                parameters,
            ).df()
        except (duckdb.DataError, duckdb.ProgrammingError, duckdb.NotSupportedError) as error:
            reason = str(error).splitlines()[0]
            raise SmallacreError(f"A filter does not suit its column. {reason}") from None


def _require_known(db: "duckdb.DuckDBPyConnection", column: str, values: Sequence[Any]) -> None:
    from .season.errors import SmallacreError, suggest

    known = {value for (value,) in db.sql(f"select distinct {column} from estimates").fetchall()}
    for value in values:
        if value is not None and value not in known and known - {None}:
            cure = suggest(value, known - {None})
            raise SmallacreError(f"No estimate has the {column} {value}. {cure}")
