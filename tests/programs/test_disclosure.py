from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smallacre.release.complement_reasons import complement_reasons
from smallacre.release.suppression import STATE_REMAINDER, County, suppress
from smallacre.season.specs.spec import COUNTY_LEVELS

COMPLEMENT, WHOLE_DISTRICT, REVEALS_COUNTY, DILUTES, *_ = complement_reasons(COUNTY_LEVELS)
FEW = "too few reports"


def state(rows, withheld_districts=()):
    counties = [County(district, size, reason, [size]) for district, size, reason in rows]
    return counties, {row[0]: FEW if row[0] in withheld_districts else None for row in rows}


def states(max_counties, districts):
    county = st.tuples(
        st.sampled_from(districts),
        st.sampled_from([0, 10, 200, 300, 1_500, 4_000, 90_000]),
        st.sampled_from([None, None, FEW]),
    )
    rows = st.lists(county, min_size=1, max_size=max_counties)
    return st.builds(state, rows, st.sets(st.sampled_from(districts)))


def recoverable(sizes, is_withheld, sums):
    """The withheld counties that published counties and `sums` (rows of 0 and 1) determine.

    The reader is taken to know that no county is negative, and which are zero when that helps
    to recover another.
    """
    sums = np.array(sums, float).reshape(-1, len(sizes)) * is_withheld
    basis = np.linalg.pinv(sums) @ sums
    among_positive = np.linalg.pinv(sums * (sizes > 0)) @ (sums * (sizes > 0))
    is_solved = np.isclose(np.diag(basis), 1) | np.isclose(np.diag(among_positive), 1)
    # A county's row of the projection is the one published sum that it is confined to.
    is_in_zero_sum = (np.diag(basis) > 1e-9) & np.isclose(basis @ sizes, 0, atol=1e-6)
    return set(np.flatnonzero(is_withheld & (is_solved | is_in_zero_sum)))


def sizes_of(counties):
    return np.array([county.size for county in counties])


def districts_of(counties):
    return np.array([county.district for county in counties])


def is_district_recoverable(members, sizes, is_withheld, sums):
    """Whether the sums determine a district's total. A state's only district is the state."""
    if not sizes[members].any() or not sizes[~members].any():
        return False
    unknown = is_withheld & (sizes > 0)
    sums = np.array(sums, float) * unknown
    return np.linalg.matrix_rank([*sums, members * unknown]) == np.linalg.matrix_rank(sums)


def published_sums(counties, result):
    shown = [district for district, reason in result.district_reasons.items() if not reason]
    remainders = np.array(result.remainders)
    sums = [districts_of(counties) == district for district in shown]
    sums += [remainders == district for district in shown]
    if result.state_reason is None:
        sums += [np.ones(len(counties)), remainders == STATE_REMAINDER]
    return sums


@settings(max_examples=200)
@given(states(25, "ABCDEF"), st.booleans(), st.sampled_from([100, 90, 60]))
def test_no_withheld_county_or_district_can_be_recovered(given_state, is_public, pct):
    counties, districts = given_state
    result = suppress(counties, districts, state_is_public=is_public, max_dominance_pct=pct)
    sizes, is_withheld = sizes_of(counties), np.array(list(map(bool, result.county_reasons)))
    sums = published_sums(counties, result)
    recovered = recoverable(sizes, is_withheld, sums)
    assert recovered <= set(result.exposed)
    assert bool(recovered) == bool(result.exposed)
    if (sizes > 0).sum() >= 2:
        assert not result.exposed
        assert result.state_reason is None or pct < 100
    assert result.state_reason is None if is_public else not result.exposed
    for district, reason in result.district_reasons.items():
        members = districts_of(counties) == district
        if members.sum() == 1:
            assert is_withheld[members].item() == (reason is not None)
        if reason and sums:
            assert not is_district_recoverable(members, sizes, is_withheld, sums)


@settings(max_examples=200)
@given(states(25, "ABCDEF"), st.booleans(), st.sampled_from([90, 60]))
def test_no_failing_county_dominates_a_published_remainder(given_state, is_public, pct):
    counties, districts = given_state
    result = suppress(counties, districts, state_is_public=is_public, max_dominance_pct=pct)
    sizes, remainders = sizes_of(counties), np.array(result.remainders)
    for county, remainder in zip(counties, remainders, strict=True):
        is_published = remainder and not (remainder == STATE_REMAINDER and result.state_reason)
        limit = pct / 100 * sizes[remainders == remainder].sum() * (1 + 1e-12)
        if county.reason and is_published and county.size > limit:
            assert is_public
            assert result.is_dominated or result.exposed
            assert county.size > pct / 100 * sizes.sum()


@given(states(25, "ABCDEF"), st.sampled_from([100, 90]))
def test_primaries_stand_and_every_county_is_counted_once(given_state, pct):
    counties, districts = given_state
    result = suppress(counties, districts, state_is_public=True, max_dominance_pct=pct)
    assert all(result.district_reasons[d] == FEW for d, reason in districts.items() if reason)
    for county, reason, held in zip(
        counties, result.county_reasons, result.remainders, strict=True
    ):
        assert reason == FEW or not county.reason
        group = STATE_REMAINDER if result.district_reasons[county.district] else county.district
        assert held == (group if reason else None)


@settings(max_examples=100)
@given(states(6, "ABC"))
def test_no_safe_pattern_loses_less(given_state):
    counties, districts = given_state
    result = suppress(counties, districts, state_is_public=True)
    sizes = sizes_of(counties)
    members = np.array([districts_of(counties) == district for district in districts])
    cells = np.concatenate([sizes, members @ sizes])
    primaries = [*(county.reason for county in counties), *districts.values()]
    losses = []
    for pattern in map(np.array, product(*([True] if p else [False, True] for p in primaries))):
        is_withheld, is_hidden = np.split(pattern, [len(sizes)])
        lone = members[is_hidden & (members.sum(axis=1) == 1)].any(axis=0)
        sums = [np.ones(len(sizes)), *members[~is_hidden]]
        if (
            is_withheld[lone].all()
            and (members[is_hidden] & is_withheld).any(axis=1).all()
            and not recoverable(sizes, is_withheld, sums)
            and not any(
                is_district_recoverable(one, sizes, is_withheld, sums) for one in members[is_hidden]
            )
        ):
            losses.append(cells @ pattern)
    chosen = [*result.county_reasons, *map(result.district_reasons.get, districts)]
    assert min(losses, default=None) == (None if result.exposed else cells @ [*map(bool, chosen)])


@given(states(12, "ABC"))
def test_the_order_of_rows_does_not_change_what_is_lost(given_state):
    counties, districts = given_state

    def lost(rows):
        reasons = suppress(rows, districts, state_is_public=True).county_reasons
        return sorted(row[:2] for row, reason in zip(rows, reasons, strict=True) if reason)

    assert lost(counties) == lost(counties[::-1])


def test_a_county_that_is_nearly_all_of_its_remainder_takes_another_with_it():
    given = state([("A", 41_000, None), ("A", 22_000, FEW), ("A", 30, FEW), ("A", 55_000, None)])
    with_rule = suppress(*given, state_is_public=True, max_dominance_pct=90)
    assert with_rule.county_reasons == [DILUTES, FEW, FEW, None]
    assert suppress(*given, state_is_public=True).county_reasons == [None, FEW, FEW, None]


def test_one_large_complement_spares_a_small_one_that_would_not_do():
    rows = [("A", 22_000, FEW), ("A", 30, None), ("A", 9_000, None), ("A", 55_000, None)]
    result = suppress(*state(rows), state_is_public=True, max_dominance_pct=90)
    assert result.county_reasons == [FEW, None, COMPLEMENT, None]


def test_a_county_that_a_board_publishes_is_the_last_choice_of_complement():
    counties, districts = state([("A", 900, FEW), ("A", 200, None), ("A", 500, None)])
    counties[1] = counties[1]._replace(is_wanted=True)
    assert suppress(counties, districts, state_is_public=True).county_reasons == [
        FEW,
        None,
        COMPLEMENT,
    ]


def test_the_complement_is_the_smallest_county_above_zero():
    rows = [("A", 900, FEW), ("A", 0, None), ("A", 500, None), ("A", 200, None), ("B", 10, None)]
    result = suppress(*state(rows), state_is_public=True)
    assert result.county_reasons == [FEW, None, None, COMPLEMENT, None]
    assert result.remainders == ["A", None, None, "A", None]


def test_a_withheld_zero_protects_nobody():
    rows = [("A", 900, FEW), ("A", 0, FEW), ("A", 500, None), ("A", 700, None)]
    result = suppress(*state(rows), state_is_public=True)
    assert result.county_reasons == [FEW, FEW, COMPLEMENT, None]


def test_a_district_of_one_county_takes_another_district_with_it():
    rows = [("A", 900, None), ("B", 100, FEW), ("B", 200, None), ("C", 700, None)]
    result = suppress(*state(rows, "A"), state_is_public=True)
    assert result.county_reasons == [WHOLE_DISTRICT, FEW, None, None]
    assert result.district_reasons == {"A": FEW, "B": REVEALS_COUNTY, "C": None}
    assert result.remainders == [STATE_REMAINDER, STATE_REMAINDER, None, None]


@pytest.mark.parametrize("reason", [None, FEW])
def test_none_or_all_withheld_needs_no_complement(reason):
    result = suppress(*state([(d, 100, reason) for d in "AABB"]), state_is_public=True)
    assert result.county_reasons == [reason] * 4
    assert result.district_reasons == {"A": None, "B": None}


def test_a_state_of_one_county_is_withheld_or_else_reported_as_exposed():
    private = suppress(*state([("A", 900, FEW)]), state_is_public=False)
    assert (private.state_reason, private.exposed) == (REVEALS_COUNTY, ())
    public = suppress(*state([("A", 900, FEW)]), state_is_public=True)
    assert (public.state_reason, public.exposed) == (None, (0,))


def test_a_withheld_state_spares_the_complement():
    rows = [("A", 900, FEW), ("B", 100, None)]
    result = suppress(*state(rows), state_is_public=False, state_reason=FEW)
    assert result.county_reasons == [FEW, None]
    assert result.district_reasons == {"A": REVEALS_COUNTY, "B": None}
    assert result.state_reason == FEW


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("A", np.nan, None), "missing or negative size"),
        ((None, 100, None), "no district"),
        (("B", 100, None), "not in district_reasons"),
    ],
)
def test_unusable_counties_are_refused(row, message):
    with pytest.raises(ValueError, match=message):
        suppress(state([row])[0], {"A": None}, state_is_public=True)
