"""Which property of a map labels its areas, or whether the features' ids do."""

import re

from ...files.grid import LARGEST_WHOLE_FLOAT
from ...files.map_file import MapFile
from ...files.refusals import join_names, refusal, shorten
from ...files.spelling import name_key
from ...values.areas import AREA_COLUMNS

ID = "id"
# The properties in which GIS programs count the rows.
ROW_COUNTERS = ("fid", "ogcfid", "objectid", "oid")
# JSON can escape one of a pair of surrogates, which no text may hold alone.
HALF_CHARACTER = re.compile("[\ud800-\udfff]")


def feature_labels(opened: MapFile, asked: str | None) -> tuple[str, list[str]]:
    """The labels' heading, and each feature's label, which is empty if it has none."""
    names = list(opened.columns)
    has_ids = any(one is not None for one in opened.ids)
    if has_ids and ID not in names:
        names.append(ID)

    def values(name: str) -> list[object]:
        return opened.values(name) if name in opened.columns else opened.ids

    if asked:
        found = [asked] if asked in names else _called(names, [asked])
    else:
        # A map's property called area is more often a size, with decimals, than a label.
        usual = _called(names, list(AREA_COLUMNS["any"]["area"]))
        found = [name for name in usual if not _has_decimals(values(name))]
        if not found and len(opened.columns) <= 1:
            others = [name for name in names if name_key(name) not in ROW_COUNTERS]
            found = [name for name in others if not _has_decimals(values(name))]
    if not found:
        lack = f"is called {shorten(asked)}" if asked else "plainly labels the areas"
        message = f"no property {lack}; the map has {join_names(names, 20) or 'none'}"
        raise refusal("missing_column", message, _cure("GEOID"))
    first, *others = found
    labels = _as_text(first, values(first))
    for other in others:
        _require_same(first, labels, other, _as_text(other, values(other)))
    return first, labels


def _called(names: list[str], headings: list[str]) -> list[str]:
    return [name for heading in headings for name in names if name_key(name) == name_key(heading)]


def _has_decimals(values: list[object]) -> bool:
    return any(isinstance(value, float) and not value.is_integer() for value in values)


def _as_text(name: str, values: list[object]) -> list[str]:
    """Whole numbers are written in full, as a survey's table would have them."""
    labels = []
    for row, value in enumerate(values, start=1):
        if isinstance(value, float) and abs(value) >= LARGEST_WHOLE_FLOAT:
            message = "the label is a number too long to keep its last digits"
            cure = "Save the labels as text."
            raise refusal("rounded_label", message, cure, row=row, column=name, value=str(value))
        if isinstance(value, str) and HALF_CHARACTER.search(value):
            message, cure = "the label holds half of a character", "Export the map again."
            raise refusal("bad_encoding", message, cure, row=row, column=name, value=value)
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        is_missing = value is None or value != value
        labels.append("" if is_missing else str(value).strip())
    return labels


def _require_same(name: str, labels: list[str], other_name: str, others: list[str]) -> None:
    for row, (label, other) in enumerate(zip(labels, others, strict=True), start=1):
        if label != other:
            message = (
                f"the label may be {shorten(name)} ({shorten(label) or 'empty'}) "
                f"or {shorten(other_name)} ({shorten(other) or 'empty'})"
            )
            raise refusal("ambiguous_label", message, _cure(name), row=row)


def _cure(name: str) -> str:
    line = f'map = {{ path = "...", area_column = "{shorten(name)}" }}'
    return f"Name the one with the survey's labels, as in {line}."
