"""What an export holds, whatever its format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from ...warehouse.releases import Release
from .reading_tables import ReadingTable

PUBLIC = "Publishable figures only."
NO_RELEASE = "This is no release: a later run may change them."
UNPUBLISHED = "Not for release: it holds figures that the publication rules withhold."
FROM_PUBLIC_DATA = "Only the figures whose origin is published are NASS's. Filled ones are not."


@dataclass(frozen=True, kw_only=True)
class Export:
    rows: pa.Table
    descriptions: Mapping[str, str]
    is_public: bool
    # Whether it holds figures of a season of published figures.
    has_published: bool = False
    # For whoever makes the export. They may name what is withheld, so no file holds them.
    caveats: Sequence[str]
    release: Release | None = None
    # For a release's workbook.
    tables: Sequence[ReadingTable] = ()
    revisions: pa.Table | None = None

    @property
    def notice(self) -> str:
        if self.release:
            title = f"Release {self.release.name}, of {self.release.released_at:%Y-%m-%d}."
            return title + f" {FROM_PUBLIC_DATA}" * self.has_published
        if not self.has_published:
            return f"{PUBLIC} {NO_RELEASE}" if self.is_public else UNPUBLISHED
        unpublished = f"{UNPUBLISHED} " * self.holds_withheld
        return unpublished + FROM_PUBLIC_DATA + f" {NO_RELEASE}" * self.is_public

    @property
    def holds_withheld(self) -> bool:
        marks = [name for name in self.rows.column_names if name.lower().endswith("publishable")]
        return any(False in self.rows[name].to_pylist() for name in marks)
