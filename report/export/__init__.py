"""Write the current estimates, or a release, to a file, from the published warehouse alone."""

from dataclasses import replace
from pathlib import Path

import duckdb

from ...remote.upload import output_file, shown_name
from ...season.addresses import is_address
from ...season.errors import SmallacreError
from ...warehouse.connection import open_published
from ..atomic_file import write_atomically
from ..public.stale_fits import stale_fits
from .content import Export
from .formats import writer_for
from .layouts import LayoutName, arrange
from .public_figures import keep_publishable
from .released_figures import select_release, with_reading_tables
from .selection import Selection, narrow_figures
from .workbook import write_workbook

__all__ = ["Export", "LayoutName", "Selection", "export_estimates"]


def export_estimates(
    warehouse: str | Path,
    out: str | Path,
    selection: Selection | None = None,
    *,
    is_public: bool = False,
    layout: LayoutName = "table",
    release: str | None = None,
) -> Export:
    """`out` is a path or an address, whose suffix names the format. It is replaced whole.

    With `release`, the figures are that release's, which are all public.
    """
    selection = selection or Selection()
    with output_file(out) as local:
        writer = writer_for(local)
        with open_published(warehouse) as db:
            _refuse_to_replace_an_input(db, local, shown_name(out))
            if release is None:
                export = _current_figures(db, selection, is_public, layout)
            else:
                found = select_release(db, release, selection)
                export = replace(arrange(db, layout, True, []), release=found)
                if writer is write_workbook and layout == "table":
                    export = with_reading_tables(db, export, found, selection)
        write_atomically(local, lambda path: writer(export, path))
    return export


def _current_figures(
    db: duckdb.DuckDBPyConnection, selection: Selection, is_public: bool, layout: LayoutName
) -> Export:
    db.execute("create temp table selected as from estimates")
    chosen = narrow_figures(db, selection)
    caveats = stale_fits(db, chosen)
    if is_public:
        caveats += keep_publishable(db, chosen)
    return arrange(db, layout, is_public, caveats)


def _refuse_to_replace_an_input(db: duckdb.DuckDBPyConnection, out: Path, name: str) -> None:
    """An official file is excepted, since it may well be an earlier export."""
    found = db.execute(
        """select source from run_files
        where source <> 'official' and (path = ? or split_part(path, '?', 1) = ?)""",
        [
            str(out.resolve()) if out.exists() else None,
            name.partition("?")[0] if is_address(name) else None,
        ],
    ).fetchone()
    if found:
        raise SmallacreError(f"{name} is a season's {found[0]} file. Name another with --out.")
