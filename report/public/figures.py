"""Choose a season's public figures, and audit them together with its earlier releases."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import duckdb
import pyarrow as pa

from ...release.protection.disclosure import PUBLISHED, Disclosure, NationalDisclosure
from ...release.protection.leaving_out import SafeRelease, safe_release
from ...season.specs import spec_of
from ...season.specs.spec import ProgramSpec
from ...season.vocabulary import ALL, NATION, counted, describe_fit
from ...warehouse import disclosures
from ...warehouse.disclosures import Subject
from .findings import Findings, some_of
from .season_settings import judge_settings, standing_runs

WARNINGS = {
    "left_out": "Left out every figure beside {}: with what is public already, any of them would "
    "reveal that withheld one. Undo its revision, or have the board publish it.",
    "relabelled": "In {}, areas that a release withheld are gone and others are new. If they were "
    "only renamed, restore their labels, or this release may reveal them.",
    "from_targets": "The withheld figures of {} follow from targets, which are public whatever is "
    "released.",
}
NOTES = {
    "revealing": "Left out {}, and any national total of it: fewer than two areas are above zero, "
    "so its total would reveal a withheld one.",
    "already": "A target or an earlier release tells too much of the withheld figures of {}, and "
    "cannot be taken back.",
    "known": "An earlier release published {}, which this one withholds. Those figures stay known.",
    "sums": "Left out some figures of {}, which with the others would reveal a withheld one.",
    "nation": "Left out national figures of {}, which less the other states would reveal a "
    "withheld one.",
}


class Key(NamedTuple):
    """A public figure of a season."""

    commodity: str
    period: str | None
    state_fips: str | None
    measure: str
    level: str
    area_id: str


class PublicFigures(NamedTuple):
    findings: Findings
    count_audited: int


def choose_public_figures(db: duckdb.DuckDBPyConnection, program: str, year: int) -> PublicFigures:
    """Make the temporary table `public_figures`, of what a release of a season would hold."""
    season, spec = "program = ? and year = ?", spec_of(program)
    db.execute(
        f"create or replace temp table public_figures as from release_candidates where {season}",
        [program, year],
    )
    revealing = db.execute(
        f"select state_fips, commodity from revealing_totals where {season} order by all",
        [program, year],
    ).fetchall()
    found: dict[str, list[str]] = defaultdict(list)
    found["revealing"] = [describe_fit(*key) for key in revealing]

    earlier = disclosures.earlier_releases(db, program, year)
    standing = disclosures.standing_figures(db, program, year)
    pct = standing_runs(db, program, year)[-1].publication.max_dominance_pct
    count_audited, dropped = 0, set[Key]()
    # Parts come first, since what is left out of them may leave nothing to find in their sums.
    for subject in sorted(standing, key=lambda one: sum(_is_derived(one, spec))):
        history = [release[subject] for release in earlier if subject in release]
        proposed = _without(subject, standing[subject], dropped)
        safe = safe_release(history, proposed, pct, releases_leaves=spec.releases_leaves)
        rows = (row for fit in proposed.states.values() for row in fit.figures)
        count_audited += sum(bool(row.withheld_reason) for row in rows)
        own = list(_dropped(subject, proposed, safe.release))
        for other in (other for other in standing if _are_linked(subject, other, spec)):
            dropped |= {key._replace(**other._asdict()) for key in own}
        told = {state or ALL for state, name in revealing if name == subject.commodity}
        for kind, state, area in _to_tell(history, safe, own, told):
            fit = " ".join(filter(None, [describe_fit(state, subject.commodity), subject.period]))
            found[kind].append(f"{area} ({fit})" if area else fit)
    _delete(db, dropped)

    def worded(wording: dict[str, str]) -> list[str]:
        return [
            text.format(f"{some_of(found[kind])} of {program} {year}")
            for kind, text in wording.items()
            if found[kind]
        ]

    own_findings = Findings(worded(WARNINGS), [*worded(NOTES), *_adjusted(db, program, year)])
    return PublicFigures(judge_settings(db, program, year) + own_findings, count_audited)


def _is_derived(subject: Subject, spec: ProgramSpec) -> tuple[bool, bool]:
    """Whether its commodity combines others, and whether its period does."""
    is_annual = subject.period is not None and subject.period == spec.derived_period
    return subject.commodity in spec.derived_commodities, is_annual


def _are_linked(one: Subject, other: Subject, spec: ProgramSpec) -> bool:
    """Whether either may be a part of the other, so that what one leaves out, both must."""
    parts = zip(one, other, _is_derived(one, spec), _is_derived(other, spec), strict=True)
    return all(ours == theirs or is_sum or is_part for ours, theirs, is_sum, is_part in parts)


def _key(subject: Subject, state: str | None, measure: str, level: str, area_id: str) -> Key:
    return Key(*subject, None if state == ALL else state, measure, level, area_id)


def _without(
    subject: Subject, release: NationalDisclosure, dropped: Collection[Key]
) -> NationalDisclosure:
    def of_state(state: str) -> Disclosure:
        return release.states[state].without(lambda row: _key(subject, state, *row[:3]) in dropped)

    return replace(release, states={state: of_state(state) for state in release.states})


def _dropped(
    subject: Subject, proposed: NationalDisclosure, final: NationalDisclosure
) -> Iterator[Key]:
    for measure in sorted(proposed.released_measures - final.released_measures):
        yield _key(subject, None, measure, "nation", NATION)
    for state, fit in proposed.states.items():
        for row, kept in zip(fit.figures, final.states[state].figures, strict=True):
            if row.is_released and not kept.is_released:
                yield _key(subject, state, *row[:3])


def _to_tell(
    history: Sequence[NationalDisclosure],
    safe: SafeRelease,
    dropped: Sequence[Key],
    told: Collection[str],
) -> Iterator[tuple[str, str | None, str]]:
    """The kind of each finding, with its state and any area. `told` are the revealing states."""
    for state in dict.fromkeys(key.state_fips for key in dropped):
        is_of_nation = state is None and ALL not in safe.release.states
        causes = [one.name for one in sorted(safe.left_out) if one.state == (state or ALL)]
        yield from (("left_out", state, name) for name in causes)
        if not causes:
            yield "nation" if is_of_nation else "sums", state, ""
    for kind, exposures in (("from_targets", safe.exposures), ("already", safe.public_already)):
        yield from (
            (kind, one.state, one.name) for one in sorted(exposures) if one.state not in told
        )
    for state, fit in safe.release.states.items():
        earlier = [release.states[state].holders for release in history if state in release.states]
        if _may_be_relabelled(fit, earlier):
            yield "relabelled", state, ""
        for area in sorted(fit.failing_leaves):
            if any(holders.get(area) == PUBLISHED for holders in earlier):
                yield "known", state, fit.leaves[area].name


def _may_be_relabelled(fit: Disclosure, earlier: Sequence[Mapping[str, str]]) -> bool:
    """Whether a withheld leaf of the last release is gone, and one that none had is published."""
    has_gone = any(
        holder != PUBLISHED and area not in fit.leaves
        for holders in earlier[-1:]
        for area, holder in holders.items()
    )
    return has_gone and any(
        row.is_released and not any(area in holders for holders in earlier)
        for area, row in fit.leaves.items()
    )


def _delete(db: duckdb.DuckDBPyConnection, keys: Iterable[Key]) -> None:
    schema = pa.schema(dict.fromkeys(Key._fields, pa.string()))
    db.register("dropped", pa.Table.from_pylist([key._asdict() for key in keys], schema))
    same = " and ".join(f"shown.{name} is not distinct from dropped.{name}" for name in Key._fields)
    db.execute(f"delete from public_figures as shown using dropped where {same}")
    db.unregister("dropped")


def _adjusted(db: duckdb.DuckDBPyConnection, program: str, year: int) -> list[str]:
    rows = db.execute(
        """select action, name, commodity from applied_adjustments
        where program = ? and year = ? order by all""",
        [program, year],
    ).fetchall()
    if not rows:
        return []
    notes = [f"The figures of {program} {year} follow {counted(len(rows), 'adjustment')}."]
    exempt = [f"{name} {describe_fit(None, crop)}" for act, name, crop in rows if act == "publish"]
    if exempt:
        word = spec_of(program).levels.leaf
        notes.append(f"An adjustment exempts a {word} from the rules: {some_of(exempt)}.")
    return notes
