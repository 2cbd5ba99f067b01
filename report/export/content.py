"""What an export holds, whatever its format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from ...warehouse.releases import Release
from .reading_tables import ReadingTable

NO_RELEASE = "This is no release: a later run may change its figures."
CONFIDENTIAL = "CONFIDENTIAL: holds withheld figures. Not for release."
NOT_AUDITED = "Not for release: only a release is checked against the earlier ones."
FROM_PUBLIC_DATA = "Only the figures whose origin is published are NASS's. Filled ones are not."


@dataclass(frozen=True, kw_only=True)
class Export:
    rows: pa.Table
    descriptions: Mapping[str, str]
    is_public: bool
    # Whether it holds figures of a season of published figures.
    has_published: bool = False
    # Whether it holds figures of a survey.
    has_modelled: bool = False
    is_confidential: bool = False
    # For whoever makes the export. They may name what is withheld, so no file holds them.
    caveats: Sequence[str]
    releases: Sequence[Release] = ()
    # Whether a public export has figures that no release holds, which come from public data.
    has_current: bool = False
    # For a release's workbook.
    tables: Sequence[ReadingTable] = ()
    revisions: pa.Table | None = None

    @property
    def notice(self) -> str:
        parts = [f"Release {one.name}, of {one.released_at:%Y-%m-%d}." for one in self.releases]
        if self.is_confidential:
            parts.append(CONFIDENTIAL)
        elif self.has_modelled and not self.is_public:
            parts.append(NOT_AUDITED)
        parts += [FROM_PUBLIC_DATA] * self.has_published + [NO_RELEASE] * self.has_current
        return " ".join(parts)

    def marked_confidential(self) -> "Export":
        """With the notice in a first column too, since a CSV file has no other place for it."""
        mark = pa.repeat(CONFIDENTIAL, self.rows.num_rows)
        return replace(
            self,
            rows=self.rows.add_column(0, "confidential", mark),
            descriptions={
                "confidential": "Says that the file must not be passed on.",
                **self.descriptions,
            },
            is_confidential=True,
        )
