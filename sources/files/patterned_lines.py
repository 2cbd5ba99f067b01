"""Agency formats that are lines of a fixed pattern, with prose above them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import limits
from .column_types import TEXT
from .refusals import cut_off_error
from .remarks import is_remark, skipped_rows
from .table import OpenFile

# Prose is looked for in this many lines at the top of the file.
LINES_OF_PROSE = 200
# No line of data is longer, and the cut keeps the pattern quick on any other line.
MATCHED_CHARACTERS = 500


def match_lines(opened: OpenFile, pattern: str) -> pa.Table | None:
    """The pattern's named groups as columns, or None if the file is not in this format.

    Below the prose, a line that does not match is a ragged row, unless it is a footnote.
    """
    if opened.text is None:
        return None
    head = opened.text.start.split("\n", LINES_OF_PROSE)[:LINES_OF_PROSE]
    whole_line = re.compile(pattern, re.ASCII)
    start = next(
        (
            at
            for at, line in enumerate(head)
            if whole_line.fullmatch(line[:MATCHED_CHARACTERS].strip())
        ),
        None,
    )
    if start is None:
        return None
    # A damaged first line is data too.
    while start and re.match(r"\s*\d\d", head[start - 1]):
        start -= 1
    lines = opened.text.whole(limits.MAX_WHOLE_TEXT_BYTES).split("\n")
    text = pc.utf8_trim_whitespace(pa.array(lines[start:], TEXT))
    groups = pc.extract_regex(text, f"^(?:{pattern})$")
    is_kept = np.array(pc.not_equal(text, ""))
    footnotes = [
        at
        for at in np.flatnonzero(is_kept & np.asarray(groups.is_null())).tolist()
        if not (line := text[at].as_py())[:2].isdigit() and is_remark(line, [], False, False)
    ]
    if footnotes:
        is_kept[footnotes] = False
        first = start + footnotes[0]
        opened.notes.append(
            skipped_rows("footnote_rows", "of notes", len(footnotes), first + 1, [lines[first]])
        )
    if is_kept[-1] and not groups[-1].is_valid:
        raise cut_off_error(len(lines))
    columns = {
        field.name: pc.utf8_trim_whitespace(column.fill_null(""))
        for field, column in zip(groups.type, groups.flatten(), strict=True)
    }
    numbers = np.arange(start + 1, len(lines) + 1)
    rows = pa.table({"row_number": numbers, "is_ragged": groups.is_null(), "line": text, **columns})
    return rows.filter(is_kept)
