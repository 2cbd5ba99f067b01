"""Protection over random sequences of releases, judged by linear algebra of the test's own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import csr_array

from smallacre.release.adjusting.tabulation import tabulate_adjusted
from smallacre.release.board import BoardRecord
from smallacre.release.hierarchy import Hierarchy
from smallacre.release.measure_draws import MeasureDraws
from smallacre.release.protection.across_states import protect_states
from smallacre.release.protection.agreeing_tables import AgreeingTables
from smallacre.release.protection.audit import audit
from smallacre.release.protection.disclosure import Disclosure, Figure, NationalDisclosure
from smallacre.release.protection.leaving_out import safe_release
from smallacre.release.withholding import WithholdingPolicy
from smallacre.season.adjustments import Adjustment
from smallacre.season.errors import InputError
from smallacre.season.schema import PublicationSettings
from smallacre.season.specs.crops import SPEC

ENOUGH, FEW, DOMINANCE_PCT = 40, 2, 90
RULES = PublicationSettings(rules=["reports"])


def disclose(sizes, reports, districts=None, earlier=(), has_target=False, adjustments=()):
    """One state's fit, made with these releases in view. County c0 is the first."""
    names, districts = [f"c{at}" for at in range(len(sizes))], districts or "A" * len(sizes)
    leaves = pd.DataFrame({"area_id": names, "name": names, "district_id": list(districts)})
    hierarchy = Hierarchy(
        leaves.assign(district_name=list(districts)), "S", "State", np.array(reports, float)
    )
    planted = MeasureDraws(
        draws=np.outer([0.99, 1.01], sizes),
        is_total=True,
        target=sum(sizes) if has_target else None,
    )
    rows, _ = tabulate_adjusted(
        hierarchy,
        {"planted": planted},
        WithholdingPolicy(rules=RULES, size_measure="planted"),
        board=BoardRecord(adjustments, earlier),
        spec=SPEC,
    )
    rows = rows.assign(is_released=rows["is_publishable"])[list(Figure._fields)]
    cells = rows.astype(object).where(rows.notna(), None).itertuples(index=False)
    return Disclosure(
        tuple(map(Figure._make, cells)), SPEC.levels, frozenset(["planted"] * has_target)
    )


def withheld(fit):
    return [area for area, row in fit.leaves.items() if not row.is_released]


def alone(*fits):
    return [NationalDisclosure({"S": fit}) for fit in fits]


def released_sums(fit, level=None):
    """Each released county, district and state, as a set of counties. Remainders follow."""
    counties = {row.area_id: row.district_id for row in fit.figures if row.level == "county"}
    return {
        (row.level, row.area_id): {
            area
            for area, district in counties.items()
            if row.area_id in (area, district) or row.level == "state"
        }
        for row in fit.figures
        if row.level in SPEC.levels and (row.is_released or level == "any")
    }


def is_determined(wanted, sums):
    unknowns = sorted(set(wanted).union(*sums), key=str)
    rows = np.array([[one in members for one in unknowns] for members in [*sums, wanted]], float)
    return bool(sums) and np.linalg.matrix_rank(rows) == np.linalg.matrix_rank(rows[:-1])


@st.composite
def histories(draw):
    """A state's sizes and districts, and each release's reports and revisions."""
    count = draw(st.integers(3, 12))

    def each(values):
        return draw(st.lists(st.sampled_from(values), min_size=count, max_size=count))

    sizes, districts = each([30, 400, 1_500, 4_000, 22_000, 90_000]), each(list("AABC"))
    releases = [
        (each([ENOUGH, ENOUGH, FEW]), each([0, 0, 0, 0, 7]) if draw(st.booleans()) else [0] * count)
        for _ in range(draw(st.integers(2, 4)))
    ]
    return sizes, districts, releases, draw(st.booleans())


@settings(max_examples=70)
@given(histories())
def test_no_sequence_of_releases_reveals_an_area_that_none_published(history):
    sizes, districts, releases, has_target = history
    fits = []
    for reports, revisions in releases:
        revised = np.add(sizes, revisions).tolist()
        fits.append(fit := disclose(revised, reports, districts, list(fits), has_target))
        assert {f"c{at}" for at, count in enumerate(reports) if count == FEW} <= set(withheld(fit))
        public = [released_sums(one) for one in fits]
        sums = [members for one in public for members in one.values()]
        for area, members in released_sums(fit, "any").items():
            is_the_state = area[0] == "district" and len(members) == len(sizes)
            if not (is_the_state or any(area in one for one in public)):
                assert not is_determined(members, sums), area
        assert "exact" not in {one.kind for one in audit(alone(*fits), DOMINANCE_PCT)}


@settings(max_examples=30)
@given(histories())
def test_with_no_revision_the_audit_finds_nothing_that_could_have_been_avoided(history):
    sizes, districts, releases, has_target = history
    fits = []
    for reports, _ in releases:
        fits.append(disclose(sizes, reports, districts, list(fits), has_target))
        *earlier, proposed = alone(*fits)
        safe = safe_release(earlier, proposed, DOMINANCE_PCT)
        assert (safe.release, safe.exposures) == (proposed, set())


@settings(max_examples=25)
@given(histories())
def test_a_release_changes_nothing_in_a_fit_that_is_made_again(history):
    sizes, districts, [(reports, _), *_], has_target = history
    first = disclose(sizes, reports, districts, (), has_target)
    assert disclose(sizes, reports, districts, [first], has_target) == first


SIZES = [41_000, 22_000, 30_000, 55_000]
FIRST_REPORTS = [ENOUGH, FEW, ENOUGH, ENOUGH]


def test_a_complement_stays_withheld_though_another_county_now_fails():
    first = disclose(SIZES, FIRST_REPORTS)
    later = [29, FEW, ENOUGH, ENOUGH]
    assert withheld(first) == ["c1", "c2"]
    assert withheld(disclose(SIZES, later, earlier=[first])) == ["c0", "c1", "c2"]
    careless = audit(alone(first, disclose(SIZES, later)), DOMINANCE_PCT)
    assert ("exact", "c1") in {(one.kind, one.area_id) for one in careless}


def test_counties_that_come_to_pass_the_rules_are_published():
    first = disclose(SIZES, FIRST_REPORTS)
    assert withheld(disclose(SIZES, [ENOUGH] * 4, earlier=[first])) == []


def decision(area_id, action):
    return Adjustment(commodity="corn", area_id=area_id, action=action, reason="why", row_number=2)


def test_a_revised_county_is_not_published_if_that_gives_away_its_withheld_figure():
    first, revised = disclose(SIZES, FIRST_REPORTS), [41_000, 25_000, 30_000, 55_000]
    second = disclose(revised, [ENOUGH] * 4, earlier=[first])
    assert withheld(second) == ["c1", "c2"]
    assert audit(alone(first, second), DOMINANCE_PCT) == set()
    insisted = disclose(revised, [ENOUGH] * 4, None, [first], False, [decision("c1", "publish")])
    assert withheld(insisted) == []
    exempt = replace(insisted, exempt_leaves=frozenset({"c1"}))
    assert audit(alone(first, exempt), DOMINANCE_PCT) == set()
    [exposure] = audit(alone(first, insisted), DOMINANCE_PCT)
    assert (exposure.kind, exposure.area_id) == ("revised", "c1")


def test_the_revised_figure_of_a_county_that_was_published_is_kept_from_subtraction():
    first = disclose(SIZES, FIRST_REPORTS)
    second = disclose([45_000, 22_000, 30_000, 56_000], [29, FEW, 40, 40], earlier=[first])
    assert withheld(second) == ["c0", "c1", "c2", "c3"]
    assert audit(alone(first, second), DOMINANCE_PCT) == set()


def test_a_late_county_is_not_the_difference_of_two_state_totals():
    first = disclose(SIZES, FIRST_REPORTS)
    second = disclose([*SIZES, 9_000], [*FIRST_REPORTS, FEW], earlier=[first])
    assert not second.is_whole_released
    assert audit(alone(first, second), DOMINANCE_PCT) == set()


def test_a_county_whose_companion_is_gone_stays_out_of_every_new_sum():
    first = disclose([41_000, 55_000, 22_000, 9_000], [ENOUGH, ENOUGH, FEW, FEW])
    second = disclose([41_000, 55_000, 22_000], [ENOUGH, ENOUGH, FEW], earlier=[first])
    assert (withheld(second), second.is_whole_released) == (["c2"], False)
    assert audit(alone(first, second), DOMINANCE_PCT) == set()


def test_a_board_cannot_publish_the_complement_that_an_earlier_release_relies_on():
    first = disclose(SIZES, FIRST_REPORTS)
    with pytest.raises(InputError, match=r"row 2.*cannot be published: with an earlier release"):
        disclose(SIZES, FIRST_REPORTS, None, [first], False, [decision("c2", "publish")])


def test_the_audit_finds_a_dominated_remainder():
    fit = disclose([41_000, 22_000, 30, 55_000], [ENOUGH, FEW, FEW, ENOUGH])
    assert audit(alone(fit), DOMINANCE_PCT) == set()
    rows = [
        row._replace(is_released=True, withheld_reason=None) if row.area_id == "c0" else row
        for row in fit.figures
    ]
    [exposure] = audit(alone(replace(fit, figures=tuple(rows))), DOMINANCE_PCT)
    assert (exposure.kind, exposure.area_id) == ("near", "c1")


@given(st.integers(0, 2**32))
def test_the_search_for_agreeing_tables_matches_one_program_for_each_sum(seed):
    rng = np.random.default_rng(seed)
    truth = rng.integers(0, 1000, 8) * (rng.random(8) < 0.8) * 1.0
    known = 1.0 * np.vstack([rng.random((rng.integers(6), 8)) < 0.4, np.ones(8), np.eye(8)[0]])
    wanted = 1.0 * np.vstack([np.eye(8)[:4], rng.random((2, 8)) < 0.5])
    low, high = (
        np.array([sign * linprog(sign * row, A_eq=known, b_eq=known @ truth).fun for row in wanted])
        for sign in (1, -1)
    )
    tables, rises = AgreeingTables(truth, csr_array(known)), rng.uniform(1, 800, len(wanted))
    assert tables.are_fixed(csr_array(wanted)).tolist() == (high - low < 1e-6).tolist()
    stuck = tables.cannot_rise(csr_array(wanted), rises)
    assert stuck.tolist() == (high < wanted @ truth + rises).tolist()


@st.composite
def nations(draw):
    """Each state's sizes, and for each release the states that have too few reports."""
    sizes = st.lists(st.sampled_from([400, 1_500, 22_000]), min_size=2, max_size=3)
    states = dict(zip("PQRST", draw(st.lists(sizes, min_size=2, max_size=5)), strict=False))
    thin = st.sets(st.sampled_from(list(states)), max_size=2)
    return states, draw(st.lists(thin, min_size=1, max_size=3)), draw(st.booleans())


def national_release(states, thin, earlier=(), has_target=True):
    fits = {
        state: disclose(
            sizes,
            [FEW if state in thin else ENOUGH] * len(sizes),
            earlier=[release.states[state] for release in earlier],
        )
        for state, sizes in states.items()
    }
    proposed = NationalDisclosure(fits, frozenset({"planted"}), has_target)
    return protect_states(earlier, proposed, DOMINANCE_PCT)


@settings(max_examples=25)
@given(nations())
def test_no_withheld_state_follows_from_national_figures(nation):
    states, thin_states, has_target = nation
    releases, sums, published = [], [], set()
    everything = {(state, f"c{at}") for state, sizes in states.items() for at in range(len(sizes))}
    for thin in thin_states:
        releases.append(release := national_release(states, thin, list(releases), has_target))
        sums += [everything] * release.is_public("planted")
        for state, fit in release.states.items():
            sums += [{(state, area) for area in one} for one in released_sums(fit).values()]
            published |= {state} if fit.is_whole_released else set()
        for state in thin - published:
            assert not is_determined({one for one in everything if one[0] == state}, sums)
        assert "exact" not in {one.kind for one in audit(releases, DOMINANCE_PCT)}


def test_a_national_target_costs_the_smallest_state_that_suffices_its_total_and_one_county():
    states = {"P": [400, 400], "Q": [30, 40], "R": [1_500, 22_000], "S": [22_000, 22_000]}
    release = national_release(states, {"P"})
    assert {state: withheld(fit) for state, fit in release.states.items()} == {
        "P": ["c0", "c1"],
        "Q": [],
        "R": ["c0"],
        "S": [],
    }
    assert [state for state, fit in release.states.items() if fit.is_whole_released] == ["Q", "S"]
    assert release.released_measures == {"planted"}


def test_our_own_national_sum_is_left_out_instead():
    release = national_release({"P": [400, 400], "Q": [1_500, 1_500]}, {"P"}, has_target=False)
    assert (release.released_measures, withheld(release.states["Q"])) == (set(), [])


def test_a_state_that_follows_from_targets_alone_is_reported():
    fits = {"P": disclose([400, 400], [FEW] * 2), "Q": disclose(SIZES, [40] * 4, has_target=True)}
    release = protect_states([], NationalDisclosure(fits, has_target=True), DOMINANCE_PCT)
    found = {(one.kind, one.state, one.level) for one in audit([release], DOMINANCE_PCT)}
    assert found == {("exact", "P", "state")}
