"""Stata, SPSS and SAS files, read by pyreadstat. What they mark as missing is an empty cell."""

import io
import re
import subprocess
import sys
from collections.abc import Iterator
from typing import IO, Any

import pyarrow as pa

from ...season.files import SourceFile
from . import limits
from .grid import Batch, Grid, as_text, column_as_text, numbered_from
from .refusals import option_line, refusal, shorten

# By its first bytes: the name of each form, and pyreadstat's function for it.
FORMS = {
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": ("Stata", "read_dta"),
    rb"\$FL[23]": ("SPSS", "read_sav"),
    rb"\x00{12}\xc2\xea\x81\x60": ("SAS", "read_sas7bdat"),
    rb"HEADER RECORD\*{7}LIB": ("SAS transport", "read_xport"),
}
STATA_END, TRANSPORT_RECORD_BYTES = b"</stata_dta>", 80
SPSS_TRIAL = """import io, sys, pyreadstat
pyreadstat.read_sav(io.BytesIO(sys.stdin.buffer.read()), metadataonly=True, output_format="dict")"""
SPSS_TRIAL_BYTES = 64 * limits.MEGABYTE


def dataset_form(start: bytes) -> tuple[str, str] | None:
    return next((form for mark, form in FORMS.items() if re.match(mark, start)), None)


def open_dataset(stream: IO[bytes], file: SourceFile) -> Grid:
    """Its rows are numbered from 1, as its own program shows them."""
    import pyreadstat

    stream.seek(0)
    form, function = dataset_form(start := stream.read(limits.MARK_BYTES)) or ("", "")
    if _is_cut_off(stream, start) or (form == "SPSS" and _crashes_its_reader(stream)):
        message = f"the {form} file is cut off or damaged"
        raise refusal("damaged_file", message, "Export or copy it again.")

    def read(**options: Any) -> tuple[Any, Any]:
        stream.seek(0)
        try:
            return tuple(getattr(pyreadstat, function)(stream, encoding=file.encoding, **options))
        except (
            pyreadstat.ReadstatError,
            pyreadstat.PyreadstatError,
            ValueError,
            OverflowError,
        ) as error:
            message = f"the {form} file is damaged, or has another encoding: {shorten(str(error))}"
            cure = f"Export it again, or name its encoding: {option_line('encoding', 'cp1252')}."
            raise refusal("damaged_file", message, cure) from None

    _, about = read(metadataonly=True)
    names = list(about.column_names)
    types = [about.readstat_variable_types[name] for name in names]

    def batches(positions: list[int]) -> Iterator[Batch]:
        most_rows = limits.MAX_DATASET_CELLS // len(positions)
        if (about.number_rows or 0) > most_rows:
            raise limits.over_limit("the columns to read", limits.MAX_DATASET_CELLS, "cells")
        frame, _ = read(usecols=[names[at] for at in positions])
        columns = [
            # Widened to a double, a float's 0.1 has become 0.10000000149.
            pa.array(
                frame[names[at]].astype("float32") if types[at] == "float" else frame[names[at]]
            )
            for at in positions
        ]
        texts = [column_as_text(column, file.decimal) for column in columns]
        yield Batch(numbered_from(1, len(frame)), texts)

    labels = {
        names.index(name): {as_text(code, file.decimal): label for code, label in own.items()}
        for name, own in about.variable_value_labels.items()
    }
    texts = frozenset(at for at, kind in enumerate(types) if kind == "string")
    return Grid(form, [name or "" for name in names], batches, True, texts, labels)


def _is_cut_off(stream: IO[bytes], start: bytes) -> bool:
    """pyreadstat reads what there is of these two forms, and says nothing."""
    size = stream.seek(0, io.SEEK_END)
    if start.startswith(b"<stata_dta>"):
        stream.seek(max(size - len(STATA_END), 0))
        return stream.read() != STATA_END
    return start.startswith(b"HEADER") and size % TRANSPORT_RECORD_BYTES > 0


def _crashes_its_reader(stream: IO[bytes]) -> bool:
    """A damaged list of labels can end the process that reads it, so another tries it first."""
    stream.seek(0)
    command, content = [sys.executable, "-P", "-c", SPSS_TRIAL], stream.read(SPSS_TRIAL_BYTES)
    # Status 1 is an ordinary error, which the real reading reports.
    return subprocess.run(command, input=content, capture_output=True).returncode not in (0, 1)
