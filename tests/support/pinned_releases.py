"""The releases that scripts/pin_release.py recorded, one folder each."""

import json
import tarfile
from pathlib import Path

RELEASES = Path(__file__).parents[1] / "promises" / "releases"
ARCHIVE, EXAMPLES, WAREHOUSE = "warehouse.tar.xz", "examples.json", "smallacre.duckdb"
# A warehouse stores its files' paths, so it is written where they name no person or machine.
WRITTEN_IN = Path("/tmp/smallacre-release")


def pinned_commits():
    return sorted(path.parent.name for path in RELEASES.glob(f"*/{ARCHIVE}"))


def read_examples(commit):
    return json.loads((RELEASES / commit / EXAMPLES).read_text("utf-8"))


def unpack(commit, folder):
    """Unpack a release's warehouse and seasons, as if their folder had been moved there."""
    with tarfile.open(RELEASES / commit / ARCHIVE) as archive:
        archive.extractall(folder, filter="data")
    return folder / WAREHOUSE
