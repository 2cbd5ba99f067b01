"""`smallacre diff` and `smallacre explain`."""

import json
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from ..season.adjustments import PUBLISH, SET, WITHHOLD
from ..season.vocabulary import counted, describe_fit
from ..warehouse import differences, lineage
from ..warehouse.connection import open_published
from .console import say
from .formats import OutputFormat, print_csv, print_json
from .tables import cell_text, show_table

LABELS = {"commodity", "state_fips", "state_name", "area_id", "name", "district_name", "records"}
ROWS_LISTED = 12


def show_differences(
    warehouse: Path, before: str, after: str, limit: int, output_format: OutputFormat
) -> None:
    with open_published(warehouse) as db:
        found = differences.between(db, before, after)
    if output_format == "json":
        parts = {
            part: rows and [dict(zip(columns, row, strict=True)) for row in rows]
            for part, columns in differences.COLUMNS.items()
            for rows in [getattr(found, part)]
        }
        print_json(vars(found) | parts)
    elif output_format == "csv":
        part = "estimates" if found.public_figures is None else "public_figures"
        print_csv(differences.COLUMNS[part], getattr(found, part))
    else:
        _show_differences(found, limit)


def show_revisions(title: str, rows: differences.Rows, limit: int) -> None:
    """Public figures that differ between two releases."""
    kinds, fits = (
        Counter(row[-1] for row in rows),
        {describe_fit(*row[:2]) for row in rows if row[0]},
    )
    counts = ", ".join(f"{count:,} {kind}" for kind, count in sorted(kinds.items(), reverse=True))
    say(f"{title}: {counts or 'no figure changed'}{_where(fits)}.")
    headings = ["fit", "area", "name", "measure", "before", "after", "change %", ""]
    show_table(headings, [(describe_fit(*row[:2]), *row[2:]) for row in rows[:limit]])


def _where(fits: Collection[str]) -> str:
    names = f": {', '.join(sorted(fits))}" if len(fits) <= ROWS_LISTED else ""
    return f", in {counted(len(fits), 'fit')}{names}" if fits else ""


def _show_differences(found: differences.Differences, limit: int) -> None:
    say(f"From {found.before} to {found.after}", "bold")
    if found.public_figures is not None:
        show_revisions("Public figures", found.public_figures, limit)
        if (more := len(found.public_figures) - limit) > 0:
            say(f"  and {more:,} more; --limit shows them")
        say("The rest may name withheld figures.")
    say(f"Files: {len(found.files):,} differ.")
    show_table(["source", "file", ""], found.files, limit)
    say(f"Settings and versions: {len(found.settings + found.versions):,} differ.")
    show_table(["key", "before", "after"], found.settings + found.versions, limit)
    if found.is_learning_changed:
        say("What was learnt across states differs, which moves every state a little.")
    say(f"Model inputs: {counted(len(found.inputs), 'cell')} changed.")
    inputs = [(describe_fit(state, crop), *rest) for state, crop, *rest in found.inputs]
    show_table(["fit", "area", "input", "before", "after"], inputs, limit)
    if found.adjustments:
        say(f"Adjustments: {len(found.adjustments):,} differ.")
        adjustments = [(describe_fit(*row[:2]), *row[2:]) for row in found.adjustments]
        show_table(["fit", "area", "name", "measure", "before", "after"], adjustments, limit)
    estimates = [(describe_fit(state, crop), *rest) for state, crop, *rest in found.estimates]
    where = _where({row[0] for row in estimates})
    say(f"Estimates: {counted(len(estimates), 'figure')} changed{where or ', in 0 fits'}.")
    show_table(["fit", "area", "name", "measure", "before", "after", "change %"], estimates, limit)


def show_explanation(
    warehouse: Path, area: str, commodity: str | None, year: int | None, output_format: OutputFormat
) -> None:
    with open_published(warehouse) as db:
        traces = lineage.trace(db, area, commodity, year)
    if output_format == "json":
        print_json([vars(trace) | {"fit": _as_data(trace.fit)} for trace in traces])
    elif output_format == "csv":
        figures = [row for trace in traces for row in trace.figures]
        print_csv(list(figures[0]), (list(row.values()) for row in figures))
    else:
        for trace in traces:
            _show_trace(trace)


def _as_data(fit: lineage.Record) -> lineage.Record:
    """With its JSON texts read, and without other areas' adjustments."""
    texts = {name: json.loads(fit[name] or "null") for name in ("targets", "parameters")}
    return {name: value for name, value in fit.items() if name != "adjustments"} | texts


def _show_trace(trace: lineage.Trace) -> None:
    first, fit = trace.figures[0], trace.fit
    place = f"{first['name']} ({first['level']} {first['area_id']})"
    say(f"{place}, {first['commodity']}, {first['year']}", "bold")
    reused = f", reusing run {fit['reused_from']}" if fit["reused_from"] else ""
    say(f"  From run {fit['run_id']}{reused}; model {fit['model']}, seed {fit['seed']}.")
    if fit["model_reason"]:
        say(f"  Note: {fit['model_reason']}.")
    if not first["is_publishable"]:
        say(f"  Withheld: {first['withheld_reason']}.")
    factors = {one["measure"]: one["benchmark_factor"] for one in fit["diagnostics"]}
    targets = json.loads(fit["targets"])
    rows = [
        (
            _measure_of(row),
            *(row[name] for name in ("survey_estimate", "survey_se", "shrinkage", "lower_bound")),
            targets.get(row["measure"]),
            factors.get(row["measure"]),
            *(row[name] for name in ("estimate", "se", "rounded")),
            row["origin"],
            " ".join(row["flags"]),
        )
        for row in trace.figures
    ]
    headings = ["measure", "indication", "its se", "its weight", "bound", "target"]
    show_table(
        [*headings, "benchmark factor", "estimate", "se", "rounded", "origin", "flags"], rows
    )
    _show_adjustments(trace)
    for inputs in trace.inputs:
        given = {name: x for name, x in inputs.items() if x is not None and name not in LABELS}
        say(f"  Model inputs: {'; '.join(f'{name} {cell_text(x)}' for name, x in given.items())}")
    if not trace.inputs:
        say("  This figure is a sum or mean of others; explain those for their inputs.")
    files = [
        (file["source"], file["path"], file["sha256"][:12], _row_list(file["rows"]))
        for file in trace.files
    ]
    show_table(["source", "file", "SHA-256", "rows"], files)
    say()


def _show_adjustments(trace: lineage.Trace) -> None:
    if moved := [row for row in trace.figures if row["model_estimate"] != row["estimate"]]:
        own = (f"{_measure_of(row)} {cell_text(row['model_estimate'])}" for row in moved)
        say(f"  The model's own figures: {'; '.join(own)}.")
    for one in trace.adjustments:
        if one["action"] == SET:
            decision = f"{_measure_of(one)} set to {one['value']:,.12g}"
        else:
            decision = {WITHHOLD: "withheld", PUBLISH: "published"}.get(one["action"], "withdrawn")
        is_own = one["area_id"] == trace.figures[0]["area_id"]
        subject = "Adjusted:" if is_own else f"Moved by the adjustment of {one['name']}:"
        author = f" by {one['author']}" if one["author"] else ""
        place = f"{Path(one['path']).name}, row {one['row_number']}"
        say(f"  {subject} {decision}{author} ({place}). Reason: {one['reason']}")


def _measure_of(row: lineage.Record) -> str:
    return " ".join(filter(None, [row["measure"], row["period"]]))


def _row_list(rows: list[int]) -> str:
    if len(rows) > ROWS_LISTED:
        return f"{len(rows):,} rows from {rows[0]} to {rows[-1]}"
    return ", ".join(map(str, rows))
