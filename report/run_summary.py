"""A run in words: what landed, what failed and why, and what the checks found."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from textwrap import indent
from typing import NamedTuple

from ..season.specs import spec_of
from ..season.vocabulary import counted, describe_fit
from ..warehouse.summary import Finding, FitLine, RunSummary

FITS_IN_BRIEF, EXAMPLES_OF_A_WARNING = 10, 3
# A run of this few fits shows their notes even in brief.
FEW_FITS = 4
NOTE_SEPARATOR = "; "
# A number or a list of them, with the word that it counts.
NUMBERS = re.compile(r"\d[\d,. ]*(?:count(?:y|ies))?")
TOLLS = {
    "by_reports": "by the reports rule",
    "by_cv": "by the CV rule",
    "by_outlier": "by the outlier rule",
    "by_adjustment": "by adjustments",
    "by_complement": "to protect others",
    "by_dominance": "by the dominance rule",
    "by_releases": "because of earlier releases",
}
HEADLINES = {
    "succeeded": ("succeeded", "green"),
    "partial": ("some fits failed", "yellow"),
    "failed": ("every fit that it tried failed", "red"),
    "refused": ("input refused; no estimate changed", "red"),
}
CHECK_HEADLINES = HEADLINES | {
    "succeeded": ("ready to run", "green"),
    "partial": ("some fits would fail", "yellow"),
    "failed": ("every fit would fail", "red"),
}


class Line(NamedTuple):
    text: str
    style: str | None = None


def describe_run(summary: RunSummary, *, in_full: bool) -> list[Line]:
    run = summary.run
    is_check = run["command"] == "check"
    headlines = CHECK_HEADLINES if is_check else HEADLINES
    headline, colour = headlines.get(run["status"], (run["status"], "red"))
    title = f"{run['command'].capitalize()} {run['run_id']} of {run['program']} {run['year']}"
    return [
        Line(f"{title}: {headline}", f"bold {colour}"),
        *([Line(f"  {run['error']}")] if run["error"] else []),
        *_fits(summary, in_full),
        *_withheld(summary),
        *_findings(summary, in_full or is_check),
    ]


def _fits(summary: RunSummary, in_full: bool) -> Iterator[Line]:
    landed, skipped, failed = (
        [fit for fit in summary.fits if fit.status == status]
        for status in ("succeeded", "skipped", "failed")
    )
    if landed:
        areas, reused = sum(fit.count_areas for fit in landed), sum(fit.is_reused for fit in landed)
        unchanged = f" ({reused:,} unchanged, so reused)" if reused else ""
        yield Line(f"  Landed: {counted(len(landed), 'fit')}{unchanged}, {counted(areas, 'area')}.")
    if simpler := [fit for fit in landed if fit.model_reason]:
        yield Line(f"  With a simpler model or a note: {counted(len(simpler), 'fit')}.")
        if in_full or len(summary.fits) <= FEW_FITS:
            yield from _notes(simpler)
    for reason, count in Counter(fit.model_reason for fit in skipped).items():
        yield Line(f"  Skipped: {counted(count, 'fit')}; {reason}.")
        if in_full or count <= FITS_IN_BRIEF:
            names = (describe_fit(*fit.key) for fit in skipped if fit.model_reason == reason)
            yield Line(f"    {', '.join(names)}")
    if failed:
        yield Line(f"  Failed: {counted(len(failed), 'fit')}.", "red")
    for fit in failed[: None if in_full else FITS_IN_BRIEF]:
        kept = " (an earlier run's figures stand)" if fit.has_earlier_figures else ""
        yield Line(f"    {describe_fit(*fit.key)}{kept}:\n{indent(fit.error or '', ' ' * 6)}")
    if not_run := len(summary.unfinished) - len(failed):
        yield Line(f"  Not reached: {counted(not_run, 'fit')}.", "red")


def _withheld(summary: RunSummary) -> Iterator[Line]:
    tolls, spec = summary.tolls, spec_of(summary.run["program"])
    if not (count := tolls["count_areas"]):
        return
    published = tolls["count_published"]
    share = f"{published:,} of {count:,} {spec.levels.leaf} estimates ({published / count:.0%})"
    yield Line(f"  Publishable: {share}.")
    if causes := [f"{tolls[name]:,} {words}" for name, words in TOLLS.items() if tolls[name]]:
        yield Line(f"    Withheld: {', '.join(causes)}.")
    if uncounted := tolls["count_uncounted"]:
        yield Line(
            f"    The survey gives no number of reports for {uncounted:,} of them. Add the column "
            'reports; or, if it is not confidential, set publication.rules = ["cv", "outlier"].',
            "yellow",
        )
    if (closed := tolls["count_unknown_coverage"]) and spec.areas == "counties":
        yield Line(
            f"    The coverage route is closed to {closed:,} of them, which have no reported_acres "
            "in the survey. Add that column, or see docs/publication.md for the CV rule alone.",
            "yellow",
        )


def _notes(fits: Sequence[FitLine]) -> Iterator[Line]:
    """A line for each kind of note. Notes that differ only in their numbers are of one kind."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for fit in fits:
        for note in (fit.model_reason or "").split(NOTE_SEPARATOR):
            kinds[NUMBERS.sub("0", note)].setdefault(describe_fit(*fit.key), note)
    for notes in kinds.values():
        if len(notes) <= FEW_FITS:
            yield from (Line(f"    {name}: {note}") for name, note in notes.items())
        else:
            name, note = next(iter(notes.items()))
            yield Line(f"    {counted(len(notes), 'fit')}, such as {name}: {note}")


def _findings(summary: RunSummary, in_full: bool) -> Iterator[Line]:
    counts = Counter(finding.severity for finding in summary.findings)
    if summary.count_checks:
        yield Line(
            f"  Checks: {summary.count_checks - len(summary.findings)} passed, "
            f"{counts['critical']} critical, {counted(counts['warning'], 'warning')}, "
            f"{counted(counts['info'], 'note')}."
        )
    for finding in summary.findings:
        if finding.severity == "critical":
            # A failed fit has told of its own problems above.
            yield from _finding(
                finding, len(finding.examples) if in_full or not summary.fits else 0
            )
        elif in_full:
            yield from _finding(finding, EXAMPLES_OF_A_WARNING)
        elif finding.severity == "warning":
            first = finding.examples[0]
            where = describe_fit(first.state_fips, first.commodity)
            example = f"{where}: {first.message}" if where else first.message
            yield Line(f"    warning {finding.name} ({finding.count:,}), for example: {example}")


def _finding(finding: Finding, examples: int) -> Iterator[Line]:
    colour = {"critical": "red", "warning": "yellow"}.get(finding.severity)
    yield Line(f"    {finding.severity} {finding.name} ({finding.count:,})", colour)
    for problem in finding.examples[:examples]:
        yield Line(f"      {problem}")
    if 0 < examples < finding.count:
        yield Line(f"      and {finding.count - examples:,} more, in the view quality_failures")
