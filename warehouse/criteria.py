"""What the likelihood says of a comparison's covariate sets."""

from typing import Any

import duckdb

HEADINGS = ["commodity", "measure", "covariate set", "AIC", "BIC", "KIC", "Brown's p", "Moran's p"]


def criteria_rows(db: duckdb.DuckDBPyConnection, run_id: str) -> list[tuple[Any, ...]]:
    """For each fit and measure, the best set by the season's criterion comes first."""
    return db.execute(
        """select commodity, measure, covariate_set, round(aic, 1), round(bic, 1), round(kic, 1),
            format('{:.2g}', brown_p_value), format('{:.2g}', moran_p_value),
        from model_comparisons join runs using (run_id)
        where run_id = ? and aic is not null
        order by commodity, measure,
            map {'aic': aic, 'bic': bic, 'kic': kic}[settings ->> '$.compare.criterion']""",
        [run_id],
    ).fetchall()
