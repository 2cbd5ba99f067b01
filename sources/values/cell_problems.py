"""Collect bad cells and left-out rows, and report them without flooding the user."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...season.errors import Problem
from ...season.vocabulary import counted
from ..files import limits
from ..files.column_types import INTEGER, TEXT
from ..files.refusals import join_names
from .rejections import BadCell, LeftOut
from .row_states import states_at_fault

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

# Rows left out for one reason get one message, with the cures of their commonest labels.
CURES_SHOWN = 3

BAD_ROW = "bad_cell"
RAGGED = BadCell(
    "ragged_row",
    "the row has more or fewer cells than the others",
    "Put quotes around any value that holds the separator, and check that the file is not cut off.",
)


@dataclass(frozen=True)
class RowScope:
    """What each row is about, to tell which fits a bad cell stops. Null means unknown."""

    state: pa.Array | None = None
    year: pa.Array | None = None
    years_used: Collection[int] = ()
    # Commodity names or, with `commodities_by_code`, an agency's codes.
    commodity: pa.Array | None = None
    commodities_by_code: Mapping[int, Sequence[str]] | None = None
    # False for a row that the season has no use for, whatever its year and code.
    is_wanted: pa.Array | None = None
    # Whether a bad row of no known state is only left out. If not, it stops every state.
    may_be_stray: bool = True


@dataclass
class _BadCells:
    """Bad cells of one kind: the row of each, and which entry of `causes` explains it."""

    rows: list[Indices] = field(default_factory=list)
    cause_numbers: list[Indices] = field(default_factory=list)
    causes: list[tuple[BadCell, str]] = field(default_factory=list)


class CellProblems:
    """The bad cells and left-out rows of one file."""

    def __init__(
        self,
        row_numbers: pa.Array,
        is_ragged: pa.Array,
        locate: Callable[[str, int], tuple[str, str]],
    ) -> None:
        self._row_numbers: Indices = row_numbers.to_numpy()
        self._locate = locate
        self.is_ragged: Mask = np.asarray(is_ragged, bool)
        self._is_bad = self.is_ragged.copy()
        self._is_left_out = np.zeros_like(self.is_ragged)
        self._rows_left_out: dict[str, list[Indices]] = defaultdict(list)
        self._suspected_states: dict[int, tuple[str, ...]] = {}
        self._bad_cells: dict[str, _BadCells] = defaultdict(_BadCells)
        self._left_out: dict[str, list[tuple[LeftOut, int, int]]] = defaultdict(list)
        # One report per row of the file, even if its columns were stacked.
        ragged = np.flatnonzero(self.is_ragged)
        ragged = ragged[np.unique(self._row_numbers[ragged], return_index=True)[1]]
        self._bad_cells[RAGGED.check] = _BadCells([ragged], [np.zeros_like(ragged)], [(RAGGED, "")])

    def is_sound(self) -> Mask:
        return ~(self._is_bad | self._is_left_out)

    def suspect_states(self, row: int, states: tuple[str, ...]) -> None:
        """Name the states, if any, that a row of unknown state may belong to."""
        if states:
            self._suspected_states[row] = states

    def outcomes(self) -> pa.Array:
        """Why each row is not kept: the check that left it out, else `BAD_ROW`; or null."""
        names = [None, BAD_ROW, *self._rows_left_out]
        choice = self._is_bad.astype(np.int64)
        for number, rows in enumerate(self._rows_left_out.values(), start=2):
            choice[np.concatenate(rows)] = number
        return pa.array(names, TEXT).take(choice)

    def add(
        self,
        rows: Indices,
        groups: Indices,
        rejections: Mapping[int, BadCell | LeftOut],
        column: str,
    ) -> None:
        """Record rejected rows. `groups` says which distinct text each of the rows holds."""
        if not rejections:
            return
        # In a ragged row the cells may have shifted, so nothing else about it is worth saying.
        is_rejected = np.isin(groups, list(rejections)) & ~self.is_ragged[rows]
        rows, groups = rows[is_rejected], groups[is_rejected]
        kinds: dict[str, dict[int, BadCell]] = defaultdict(dict)
        left_out = {}
        for group, rejection in rejections.items():
            if isinstance(rejection, BadCell):
                kinds[rejection.check][group] = rejection
            else:
                left_out[group] = rejection
        for check, causes in kinds.items():
            bad_cells, is_kind = self._bad_cells[check], np.isin(groups, list(causes))
            numbers = np.searchsorted(list(causes), groups[is_kind])
            bad_cells.rows.append(rows[is_kind])
            bad_cells.cause_numbers.append(len(bad_cells.causes) + numbers)
            bad_cells.causes += [(cause, cause.column or column) for cause in causes.values()]
            self._is_bad[rows[is_kind]] = True
            for row, group in zip(rows[is_kind].tolist(), groups[is_kind].tolist(), strict=True):
                if (suspected := causes[group].suspected_states) is not None:
                    self._suspected_states[row] = suspected
        is_new = np.isin(groups, list(left_out)) & ~self._is_left_out[rows]
        self._leave_out(rows[is_new], groups[is_new], left_out)

    def _leave_out(self, rows: Indices, groups: Indices, reasons: Mapping[int, LeftOut]) -> None:
        self._is_left_out[rows] = True
        for check in {reason.check for reason in reasons.values()}:
            of_check = [group for group, reason in reasons.items() if reason.check == check]
            self._rows_left_out[check].append(rows[np.isin(groups, of_check)])
        numbers = self._row_numbers[rows]
        distinct = np.unique(numbers, return_index=True)[1]
        tally = np.unique(groups[distinct], return_index=True, return_counts=True)
        for group, first, count in zip(*tally, strict=True):
            reason = reasons[group]
            self._left_out[reason.check].append((reason, int(count), int(numbers[distinct[first]])))

    def report(self, scope: RowScope) -> Iterator[Problem]:
        """The problems to show. A bad cell is critical only in a row that the season uses."""
        is_used = self._is_used(scope)
        states = states_at_fault(
            np.flatnonzero(is_used & self._is_bad),
            scope.state,
            self._suspected_states,
            self._row_numbers,
        )
        if not scope.may_be_stray:
            states = {row: blamed or (None,) for row, blamed in states.items()}
        is_stray = np.zeros_like(is_used)
        is_stray[[row for row, blamed in states.items() if not blamed]] = True
        harmless = {"unused in this season": ~is_used, "which belong to no known state": is_stray}
        for bad_cells in self._bad_cells.values():
            rows, causes = np.concatenate(bad_cells.rows), np.concatenate(bad_cells.cause_numbers)
            order = np.argsort(rows, kind="stable")
            rows, causes = rows[order], causes[order]
            stops = (is_used & ~is_stray)[rows]
            yield from self._critical(bad_cells, rows[stops], causes[stops], scope, states)
            for why, is_harmless in harmless.items():
                if (chosen := is_harmless[rows]).any():
                    first = self._describe(bad_cells, rows[chosen][0], causes[chosen][0])
                    count = counted(len(np.unique(self._row_numbers[rows[chosen]])))
                    message = f"{first.message}; left out {count} like this, {why}"
                    yield replace(first, severity="warning", message=message)
        for tallies in self._left_out.values():
            yield _summarise(tallies)

    def _is_used(self, scope: RowScope) -> Mask:
        is_used = ~self._is_left_out
        if scope.is_wanted is not None:
            is_used &= np.asarray(scope.is_wanted, bool) | self.is_ragged
        if scope.year is not None:
            is_used &= _is_among_or_unknown(scope.year, scope.years_used)
        if scope.commodity is not None and scope.commodities_by_code is not None:
            is_used &= (
                _is_among_or_unknown(scope.commodity, scope.commodities_by_code) | self.is_ragged
            )
        return is_used

    def _critical(
        self,
        bad_cells: _BadCells,
        rows: Indices,
        causes: Indices,
        scope: RowScope,
        states: Mapping[int, Sequence[str | None]],
    ) -> Iterator[Problem]:
        commodities = pa.nulls(len(rows)) if scope.commodity is None else scope.commodity.take(rows)
        by_fit: dict[tuple[str | None, Any], list[int]] = defaultdict(list)
        for at, (row, commodity) in enumerate(
            zip(rows.tolist(), commodities.to_pylist(), strict=True)
        ):
            for state in states[row]:
                by_fit[state, commodity].append(at)
        for (state, commodity), members in by_fit.items():
            names: Sequence[str | None] = [commodity]
            if scope.commodities_by_code is not None:
                names = scope.commodities_by_code.get(commodity, [None])
            listed = members[: limits.MAX_REPEATS]
            found = [self._describe(bad_cells, rows[at], causes[at]) for at in listed]
            if more := len(members) - len(listed):
                found[-1] = replace(
                    found[-1], message=f"{found[-1].message}; {more:,} more like it"
                )
            # A bad key in a stacked row shows up once per column.
            for problem in dict.fromkeys(found):
                for name in names:
                    yield replace(problem, state_fips=state, commodity=name)

    def _describe(self, bad_cells: _BadCells, index: int, cause_number: int) -> Problem:
        cause, column = bad_cells.causes[cause_number]
        heading, text = self._locate(column, int(index)) if column else (None, None)
        return Problem(
            check=cause.check,
            message=cause.message,
            cure=cause.cure if isinstance(cause.cure, str) else cause.cure(),
            row=int(self._row_numbers[index]),
            column=heading,
            value=text,
        )


def _is_among_or_unknown(column: pa.Array, wanted: Collection[int]) -> Mask:
    return np.asarray(pc.is_in(column, pa.array([*wanted, None], INTEGER)), bool)


def _summarise(tallies: list[tuple[LeftOut, int, int]]) -> Problem:
    counts: Counter[str] = Counter()
    for reason, count, _ in tallies:
        counts[reason.label] += count
    reasons = {reason.label: reason for reason, _, _ in tallies}
    labels = [label for label, _ in counts.most_common()]
    cures = (reasons[label].cure for label in labels[:CURES_SHOWN])
    first = tallies[0][0]
    return Problem(
        check=first.check,
        severity=first.severity,
        message=f"left out {counted(counts.total())} {first.reason}: {join_names(labels)}",
        cure=" ".join(dict.fromkeys(cure if isinstance(cure, str) else cure() for cure in cures)),
        row=min(row for _, _, row in tallies),
    )
