"""`smallacre export` and `smallacre dictionary`."""

from pathlib import Path

from ..remote.upload import shown_name
from ..report.export import LayoutName, Selection, export_estimates
from ..report.export.dictionary import data_dictionary
from .console import say, say_error


def write_export(
    warehouse: Path,
    out: str,
    selection: Selection,
    is_public: bool,
    is_confidential: bool,
    layout: LayoutName,
    release: str | None,
) -> None:
    export = export_estimates(
        warehouse,
        out,
        selection,
        is_public=is_public,
        is_confidential=is_confidential,
        layout=layout,
        release=release,
    )
    count = export.rows.num_rows
    say(f"Wrote {count:,} {'row' if count == 1 else 'rows'} to {shown_name(out)}.")
    say(export.notice)
    for caveat in export.caveats:
        say_error(caveat, "yellow")


def show_dictionary(warehouse: Path, relations: list[str]) -> None:
    say(data_dictionary(warehouse, relations))
