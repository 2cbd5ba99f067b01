"""Choose a season's public figures, and audit them together with its earlier releases."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import duckdb
import pyarrow as pa

from ...release.protection.across_states import protect_states
from ...release.protection.audit import Exposure, audit
from ...release.protection.disclosure import PUBLISHED, NationalDisclosure
from ...season.specs import spec_of
from ...season.vocabulary import ALL, NATION, counted, describe_fit
from ...warehouse import disclosures
from .findings import Findings, some_of
from .season_settings import judge_settings, standing_runs

WARNINGS = {
    "left_out": "Left out {}: with what is public already, it would reveal a withheld one.",
    "exact": "The withheld figures of {} follow from what is public.",
    "near": "The withheld figures of {} are nearly all of a sum that is public.",
    "revised": "A reader who knows what was revised can work out a withheld figure of {}.",
}
NOTES = {
    "revealing": "Left out {}, and any national total of it: fewer than two areas are above zero, "
    "so its total would reveal a withheld one.",
    "near_already": "The withheld figures of {} are nearly all of a target or of an earlier "
    "release's sum, which cannot be taken back.",
    "known": "An earlier release published {}, which this one withholds. Those figures stay known.",
    "states": "Left out figures of {}, or the national figure less the other states would reveal "
    "a withheld one.",
    "nation": "Left out national figures of {}, which less the other states would reveal a "
    "withheld one.",
}
KEY = pa.schema(
    dict.fromkeys(("commodity", "state_fips", "measure", "level", "area_id"), pa.string())
)
Key = tuple[str, str | None, str, str, str]


class PublicFigures(NamedTuple):
    findings: Findings
    count_audited: int


def start_public_figures(db: duckdb.DuckDBPyConnection) -> None:
    """Make the empty temporary table `public_figures`."""
    db.execute("create or replace temp table public_figures as from published_estimates limit 0")


def add_public_figures(
    db: duckdb.DuckDBPyConnection,
    program: str,
    year: int,
    commodities: Collection[str] = (),
    states: Collection[str] = (),
) -> PublicFigures:
    """Add a season's figures to `public_figures`. Any `states` narrow only what is told."""
    season = {"program": program, "year": year, "commodities": list(commodities)}
    is_chosen = """program = $program and year = $year
        and (len($commodities::varchar[]) = 0 or list_contains($commodities, commodity))"""
    db.execute(f"insert into public_figures from published_estimates where {is_chosen}", season)
    revealing = f"select state_fips, commodity from revealing_totals where {is_chosen} order by all"
    found: dict[str, list[tuple[str | None, str, str]]] = defaultdict(list)
    for state, commodity in db.execute(revealing, season).fetchall():
        found["revealing"].append((state, commodity, ""))

    earlier = disclosures.earlier_releases(db, program, year)
    pct = standing_runs(db, program, year)[-1].publication.max_dominance_pct
    count_audited, dropped = 0, list[Key]()
    for commodity, proposed in disclosures.standing_figures(db, program, year).items():
        if commodities and commodity not in commodities:
            continue
        history = [release[commodity] for release in earlier if commodity in release]
        final, left_out, exposures, count = _protected(history, proposed, pct)
        count_audited += count
        dropped += (own := list(_dropped(commodity, proposed, final)))
        told = {state or ALL for state, name, _ in found["revealing"] if name == commodity}
        for state in dict.fromkeys(key[1] for key in own):
            kind = "left_out" if (state or ALL) in left_out else "states" if state else "nation"
            found[kind].append((state, commodity, ""))
        found["known"] += [(state, commodity, name) for state, name in _withdrawn(history, final)]
        for one in sorted(one for one in exposures if one.state not in told):
            found[one.kind].append((one.state, commodity, one.name))
    _delete(db, program, year, dropped)

    def worded(wording: dict[str, str]) -> list[str]:
        named = {
            kind: [
                f"{area} ({describe_fit(state, commodity)})"
                if area
                else describe_fit(state, commodity)
                for state, commodity, area in found[kind]
                if not states or state in states
            ]
            for kind in wording
        }
        return [
            wording[kind].format(f"{some_of(names)} of {program} {year}")
            for kind, names in named.items()
            if names
        ]

    own_findings = Findings(worded(WARNINGS), [*worded(NOTES), *_adjusted(db, program, year)])
    return PublicFigures(judge_settings(db, program, year) + own_findings, count_audited)


def _protected(
    history: Sequence[NationalDisclosure], proposed: NationalDisclosure, pct: float
) -> tuple[NationalDisclosure, set[str], set[Exposure], int]:
    """What may be released, the states left out after the audit, and the last audit's result."""
    final = protect_states(history, proposed, pct)
    result = audit([*history, final], pct)
    left_out = {
        one.state
        for one in result.exposures
        if one.kind == "exact"
        and one.level == (fit := final.states[one.state]).levels.leaf
        and one.area_id in fit.failing_leaves
        and any(row.is_released for row in fit.figures)
    }
    if left_out:
        for state in left_out:
            final = final.leaving_out(state)
        final = protect_states(history, final, pct)
        result = audit([*history, final], pct)
    return final, left_out, *result


def _withdrawn(
    history: Sequence[NationalDisclosure], final: NationalDisclosure
) -> Iterable[tuple[str, str]]:
    """The state and name of each leaf that fails the rules now, but was published before."""
    for state, fit in final.states.items():
        earlier = [release.states[state].holders for release in history if state in release.states]
        for area in sorted(fit.failing_leaves):
            if any(holders.get(area) == PUBLISHED for holders in earlier):
                yield state, fit.leaves[area].name


def _dropped(
    commodity: str, proposed: NationalDisclosure, final: NationalDisclosure
) -> Iterable[Key]:
    for measure in sorted(proposed.released_measures - final.released_measures):
        yield commodity, None, measure, "nation", NATION
    for state, fit in proposed.states.items():
        for row, kept in zip(fit.figures, final.states[state].figures, strict=True):
            if row.is_released and not kept.is_released:
                yield (
                    commodity,
                    None if state == ALL else state,
                    row.measure,
                    row.level,
                    row.area_id,
                )


def _delete(db: duckdb.DuckDBPyConnection, program: str, year: int, keys: Sequence[Key]) -> None:
    rows = [dict(zip(KEY.names, key, strict=True)) for key in keys]
    db.register("dropped", pa.Table.from_pylist(rows, KEY))
    same = " and ".join(f"shown.{name} is not distinct from dropped.{name}" for name in KEY.names)
    db.execute(
        f"""delete from public_figures as shown using dropped
        where program = ? and year = ? and {same}""",
        [program, year],
    )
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
