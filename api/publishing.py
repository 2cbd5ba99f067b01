"""The Python API that takes figures out of the warehouse. Each function prints nothing."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .arguments import listed
from .season.errors import SmallacreError, suggest
from .season.local_paths import warehouse_path
from .season.vocabulary import DEFAULT_WAREHOUSE

if TYPE_CHECKING:
    import pandas as pd

    from .report.export import LayoutName


def export_estimates(
    out: str | Path,
    warehouse: str | Path = DEFAULT_WAREHOUSE,
    *,
    program: str | Sequence[str] = (),
    year: int | Sequence[int] = (),
    states: str | Sequence[str] = (),
    commodities: str | Sequence[str] = (),
    public: bool = False,
    confidential: bool = False,
    layout: "LayoutName" = "table",
    release: str | None = None,
) -> "pd.DataFrame":
    """Write a file as `smallacre export` does, and return its rows.

    What the command would warn of is raised as a `UserWarning`.
    """
    from .report import export
    from .report.export.layouts import LAYOUTS

    if layout not in LAYOUTS:
        raise SmallacreError(f"No layout is called {layout}. {suggest(layout, LAYOUTS)}")
    selection = export.Selection(
        program=listed(program),
        year=listed(year),
        state=list(map(str, listed(states))),
        commodity=listed(commodities),
    )
    made = export.export_estimates(
        warehouse_path(warehouse),
        out,
        selection,
        is_public=public,
        is_confidential=confidential,
        layout=layout,
        release=release,
    )
    for caveat in made.caveats:
        warnings.warn(caveat, stacklevel=2)
    rows: pd.DataFrame = made.rows.to_pandas()
    return rows


def write_report(
    out: str | Path, warehouse: str | Path = DEFAULT_WAREHOUSE, *, run_id: str | None = None
) -> None:
    """Write the review page of the latest, or the named, run."""
    from .report.review.page_file import write_page

    write_page(warehouse_path(warehouse), out, run_id)


def make_release(
    name: str,
    warehouse: str | Path = DEFAULT_WAREHOUSE,
    *,
    by: str,
    program: str | None = None,
    year: int | None = None,
    accept_warnings: bool = False,
) -> dict[str, Any]:
    """Freeze a season's public figures as `smallacre release` does, and return its record.

    Raises SmallacreError, which lists them, if there are warnings that are not accepted.
    """
    from .tasks import release

    made = release.make_release(
        warehouse_path(warehouse),
        name,
        by,
        program=program,
        year=year,
        accept_warnings=accept_warnings,
    )
    return dict(vars(made))
