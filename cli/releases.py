"""`smallacre release` and `smallacre releases`."""

from collections.abc import Mapping
from dataclasses import astuple, fields
from pathlib import Path

from ..season.vocabulary import counted
from ..warehouse.connection import open_published
from ..warehouse.differences import release_differences
from ..warehouse.releases import Release, all_releases, count_revisions
from .console import command, say
from .formats import OutputFormat, print_rows
from .tables import show_table
from .tracing import show_revisions

REVISIONS_SHOWN = 15
DIGEST_SHOWN = 12


def show_release(warehouse: Path, release: Release) -> None:
    figures = counted(release.count_figures, "figure")
    say(f"Released {release.name}: {figures} of {release.program} {release.year}.", "bold green")
    say(f"  By {release.released_by}, at {release.released_at:%Y-%m-%d %H:%M} UTC.")
    say(f"  SHA-256: {release.digest}")
    if release.count_audited:
        say(f"  The audit checked {counted(release.count_audited, 'withheld figure')}.")
    for warning in release.accepted_warnings:
        say(f"  Accepted: {warning}", "yellow")
    for note in release.notes:
        say(f"  {note}")
    if previous := release.previous_release:
        with open_published(warehouse) as db:
            revisions = release_differences(db, previous, release.name)
        show_revisions(f"Since {previous}", revisions, REVISIONS_SHOWN)
        if len(revisions) > REVISIONS_SHOWN:
            diff = command(warehouse, "diff", previous, release.name, "--format", "csv")
            say(f"All of them: {diff}")
    export = command(warehouse, "export", "--release", release.name, "--out", "release.xlsx")
    say(f"Write it out with: {export}")


def show_releases(warehouse: Path, output_format: OutputFormat) -> None:
    with open_published(warehouse) as db:
        releases = all_releases(db)
        revisions = {one.name: count_revisions(db, one.name) for one in releases}
    if output_format != "text":
        columns = [*(field.name for field in fields(Release)), "count_revisions"]
        rows = [(*astuple(one), sum(revisions[one.name].values())) for one in releases]
        print_rows(output_format, columns, rows)
        return
    if not releases:
        say("There is no release yet. Make one with `smallacre release NAME --by WHO`.")
    headings = ["name", "season", "by", "at (UTC)", "figures", "revisions", "SHA-256"]
    show_table(headings, [_row(one, revisions[one.name]) for one in releases])
    for one in releases:
        for warning in one.accepted_warnings:
            say(f"Accepted for {one.name}: {warning}", "yellow")


def _row(release: Release, revisions: Mapping[str, int]) -> tuple[object, ...]:
    return (
        release.name,
        f"{release.program} {release.year}",
        release.released_by,
        f"{release.released_at:%Y-%m-%d %H:%M}",
        release.count_figures,
        sum(revisions.values()) if release.previous_release else None,
        release.digest[:DIGEST_SHOWN],
    )
