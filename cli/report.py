"""`smallacre report`."""

from pathlib import Path

from ..remote.upload import shown_name
from ..report.review.page_file import write_page
from .console import say


def write_report(warehouse: Path, out: str | Path, run_id: str | None) -> None:
    size = write_page(warehouse, out, run_id)
    say(f"Review page: {shown_name(out)} ({size / 1e6:.1f} MB; it holds unpublished figures)")
