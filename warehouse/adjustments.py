"""Read the selected run's adjustments."""

import duckdb

from ..season.adjustments import Adjustment


def read_adjustments(db: duckdb.DuckDBPyConnection) -> list[Adjustment]:
    """In the order of what they adjust, so that the order of a file's rows changes nothing."""
    rows = db.sql(
        """from stg_adjustments
        order by commodity, period, area_id, measure, action, reason, author, path, row_number"""
    )
    return [Adjustment(**row) for row in rows.to_arrow_table().to_pylist()]
