"""Random corrections, settings and releases, against a solver that shares nothing with ours."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from outside_reader import recovered
from release_histories import FORMS, RATES, History, areas

from smallacre.release.protection.audit import audit
from smallacre.season.adjustments import Adjustment
from smallacre.season.errors import InputError
from smallacre.season.specs import spec_of

CHANGES = ("weight", "weight", "set", "rate", "reports", "withhold", "district", "drop", "form")


@st.composite
def seasons(draw, program):
    """Some states' areas, and for each later release the changes before it."""

    def each(values, count):
        return draw(st.lists(st.sampled_from(values), min_size=count, max_size=count))

    states = []
    for state in "PQR"[: draw(st.integers(1, 3)) if spec_of(program).areas == "counties" else 1]:
        count = draw(st.integers(4, 9))
        # Rates differ, and those of a custom season may be zero.
        rates = np.array(each([90, 140, 210, 0 if program == "custom" else 60], count))
        rates = rates + 3 * np.arange(count) * (rates > 0)
        weights, reports = (
            each([400, 1_500, 4_000, 22_000], count),
            each([40, 40, 40, 9, 2, 1], count),
        )
        states.append(areas(weights, rates, reports, "".join(each("AAB", count)), state))
    change = st.tuples(
        st.sampled_from(CHANGES), st.integers(0, 26), st.sampled_from([0.7, 1.1, 1.3])
    )
    steps = draw(st.lists(st.lists(change, min_size=1, max_size=2), min_size=1, max_size=3))
    form = draw(st.sampled_from([FORMS[program][0], *FORMS[program]]))
    return pd.concat(states, ignore_index=True), steps, form, draw(st.booleans())


def changed(history, table, adjustments, kind, number, factor):
    table, at = table.copy(), table.index[number % len(table)]
    area, is_own = table.area_id[at], table.state == table.state[at]
    spec, decision = (
        spec_of(history.program),
        {"commodity": "all", "area_id": area, "reason": "why"},
    )
    if kind == "form":
        history.form = FORMS[history.program][number % len(FORMS[history.program])]
    elif kind == "reports":
        table.loc[at, "reports"] = 40 if table.reports[at] < 40 else 2
    elif kind == "district":
        table.loc[at, "district_id"] = "B" if table.district_id[at] == "A" else "A"
    elif kind == "withhold":
        adjustments = [*adjustments, Adjustment(action="withhold", **decision)]
    elif kind == "set" and spec.ratios and history.form == "all":
        measure = next(one.name for one in spec.measure_specs if one.role == "total")
        value = round(table.weight[at] * factor)
        adjustments = [
            *adjustments,
            Adjustment(action="set", measure=measure, value=value, **decision),
        ]
    elif kind == "drop" and is_own.sum() > 4 and not history.has_targets:
        table = table.drop(at)
    else:
        before = table[is_own]
        table.loc[at, "rate" if kind == "rate" else "weight"] *= factor
        if history.has_targets:
            table.loc[is_own, "weight"] *= before.weight.sum() / table.weight[is_own].sum()
            sizes = (1, 1) if history.program == "custom" else (before.weight, table.weight[is_own])
            now = (table.rate[is_own] * sizes[1]).sum()
            table.loc[is_own, "rate"] *= (before.rate * sizes[0]).sum() / (now or 1)
    return table, adjustments


def play(history, table, steps, release):
    adjustments = []
    release(table, adjustments)
    for changes in steps:
        new = table, adjustments
        for change in changes:
            new = changed(history, *new, *change)
        with suppress(InputError):
            release(*new)
            table, adjustments = new


def revealed_by_last(history):
    """What follows now, and did not from the earlier releases and the targets.

    A farm labor region of one state is that state's figure by design.
    """
    *earlier, rows = history.frames
    targets = {name for fit in history.releases[-1].states.values() for name in fit.targets}
    only_targets = rows.assign(is_public=rows.measure.isin(targets) & (rows.level == "whole"))
    found = history.recovered() - recovered([*earlier, only_targets], RATES)
    if history.program == "farm_labor":
        states = rows[rows.level == "leaf"].drop_duplicates("area_id")
        regions = states.drop_duplicates("district_id", keep=False)
        return {one for one in found if one[2] not in set(regions.area_id)}
    return found


@pytest.mark.parametrize("program", FORMS)
def test_no_sequence_of_releases_gives_away_a_total_a_rate_or_a_mean(program):
    @settings(max_examples=20)
    @given(seasons(program))
    def holds(season):
        table, steps, form, has_targets = season
        history = History(program, form, has_targets and program != "farm_labor")

        def release(table, adjustments):
            history.release(table, adjustments)
            assert revealed_by_last(history) == set()

        play(history, table, steps, release)

    holds()


@pytest.mark.parametrize("program", ["crops", "custom"])
def test_the_audit_finds_whatever_the_solver_recovers_from_careless_releases(program):
    leaks = []

    @settings(max_examples=20)
    @given(seasons(program))
    def holds(season):
        table, steps, form, _ = season
        history = History(program, form, remembers=False)
        play(history, table, steps, lambda *new: history.add(history.propose(*new)))
        found = {one.area_id for one in audit(history.releases, 90)}
        leaks.extend(own := history.recovered())
        assert found or not own
        # What one respondent could go on to get from an exposed figure is not listed again.
        assert {area for how, _, area in own if how != "by a respondent"} <= found

    holds()
    assert leaks
