"""Write the current estimates, or a release, to a file, from the published warehouse alone."""

from dataclasses import replace
from pathlib import Path

import duckdb

from ...remote.cache import sha256_of
from ...remote.upload import output_file, shown_name
from ...season.addresses import is_address
from ...season.errors import SmallacreError
from ...season.vocabulary import counted
from ...warehouse.connection import open_published
from ..atomic_file import write_atomically
from ..public.stale_fits import stale_fits
from .content import Export
from .formats import writer_for
from .latest_figures import select_latest
from .layouts import LayoutName, arrange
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
    is_confidential: bool = False,
    layout: LayoutName = "table",
    release: str | None = None,
) -> Export:
    """`out` is a path or an address, whose suffix names the format. It is replaced whole.

    With `release`, the figures are that release's, and with `is_public` the latest one's. Else they
    are the current ones, and a withheld one among them needs `is_confidential`.
    """
    is_public = is_public or release is not None
    if is_public and is_confidential:
        raise SmallacreError("--confidential cannot go with --public or --release. Remove one.")
    selection = selection or Selection()
    with output_file(out) as local:
        writer = writer_for(local)
        with open_published(warehouse) as db:
            _refuse_to_replace_an_input(db, local, shown_name(out))
            if release is not None:
                found = select_release(db, release, selection)
                export = replace(arrange(db, layout, True, []), releases=[found])
                if writer is write_workbook and layout == "table":
                    export = with_reading_tables(db, export, found, selection)
            elif is_public:
                releases, has_current, caveats = select_latest(db, selection)
                export = arrange(db, layout, True, caveats)
                export = replace(export, releases=releases, has_current=has_current)
            else:
                export = _current_figures(db, selection, is_confidential, layout)
        private_as = None if is_public else Path(warehouse)
        write_atomically(local, lambda path: writer(export, path), private_as)
    return export


def _current_figures(
    db: duckdb.DuckDBPyConnection, selection: Selection, is_confidential: bool, layout: LayoutName
) -> Export:
    db.execute("create temp table selected as from estimates")
    export = arrange(db, layout, False, stale_fits(db, narrow_figures(db, selection)))
    if is_confidential:
        return export.marked_confidential()
    [(count,)] = db.sql("select count(*) from selected where not is_publishable").fetchall()
    if count:
        raise SmallacreError(
            f"Nothing was written: the export would hold {counted(count, 'withheld figure')}. "
            "Add --confidential for a file that stays with you, or --public for the latest release."
        )
    return export


def _refuse_to_replace_an_input(db: duckdb.DuckDBPyConnection, out: Path, name: str) -> None:
    """An official file is excepted, since it may well be an earlier export.

    A file is known by its content too, since its folder may have moved.
    """
    found = db.execute(
        """select source from run_files
        where source <> 'official' and (path = ? or sha256 = ? or split_part(path, '?', 1) = ?)""",
        [
            *((str(out.resolve()), sha256_of(out)) if out.is_file() else (None, None)),
            name.partition("?")[0] if is_address(name) else None,
        ],
    ).fetchone()
    if found:
        raise SmallacreError(f"{name} is a season's {found[0]} file. Name another with --out.")
