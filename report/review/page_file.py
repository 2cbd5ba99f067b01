"""Write the review page to a file or an address."""

from pathlib import Path

from ...remote.upload import output_file
from ...season.errors import SmallacreError
from ...warehouse.connection import open_published
from ..atomic_file import write_atomically
from .content import gather
from .page import render_page

# In the folder of a season that `smallacre demo` simulated.
DEMO_MARKER = ".smallacre-demo"


def write_page(warehouse: str | Path, out: str | Path, run_id: str | None) -> int:
    """Returns its size in bytes."""
    with output_file(out) as local:
        # Also keeps a slip from replacing the warehouse or an input.
        if local.suffix.lower() not in (".html", ".htm"):
            raise SmallacreError(
                f"The review page is HTML, so {local} needs a name that ends in .html."
            )
        with open_published(warehouse) as db:
            content = gather(db, run_id)
        marker = Path(content["run"]["season_place"]).with_name(DEMO_MARKER)
        page = render_page(content, is_simulated=marker.exists()).encode()

        def write(path: Path) -> None:
            path.write_bytes(page)

        write_atomically(local, write, private_as=Path(warehouse))
    return len(page)
