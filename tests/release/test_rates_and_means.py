"""Each way in which a rate, a mean or a small remainder would give a withheld figure away."""

from dataclasses import replace

import pytest
from release_histories import History, areas

from smallacre.release.protection.audit import audit
from smallacre.season.adjustments import Adjustment
from smallacre.season.specs import spec_of

WEIGHTS, RATES = [40_000, 30_000, 20_000, 10_000, 8_000], [171, 158, 183, 121, 196]
LAST_TWO_FAIL = [40, 40, 40, 2, 2]


def shown(history, level):
    """The measures in which each area of a level is public, in the last release."""
    rows = history.frames[-1].query("is_public and level == @level")
    return rows.groupby("area_id").measure.agg(set).to_dict()


def both_ways(program, form, *steps, **options):
    """The history under today's protection, and the audit's findings in one that has none.

    Each step is a table, or a form for the releases after it.
    """
    careful, careless = (History(program, form, remembers=one, **options) for one in (True, False))
    for step in steps:
        if isinstance(step, str):
            careful.form = careless.form = step
        else:
            proposed, safe = careful.release(step)
            assert program == "farm_labor" or safe.release == proposed
            careless.add(careless.propose(step))
    # A rate without its weight is no exact figure to the solver, though the audit counts it.
    assert careless.recovered() or (program, careless.form) == ("cash_rents", "rates only")
    assert not careful.recovered()
    return careful, {(one.kind, one.area_id) for one in audit(careless.releases, 90)}


def revised(table, **factors):
    return table.assign(weight=table.weight * table.area_id.map(factors).fillna(1))


@pytest.mark.parametrize(
    ("program", "form", "kept"),
    [
        ("crops", "all", {"planted", "harvested"}),
        ("crops", "no harvested acres", {"planted"}),
        ("cash_rents", "all", {"acres_rented"}),
        ("farm_labor", "all", {"workers"}),
    ],
)
def test_a_revised_weight_costs_its_sums_their_rates(program, form, kept):
    table = areas(WEIGHTS, RATES, LAST_TWO_FAIL)
    history, found = both_ways(program, form, table, revised(table, S3=1.3))
    assert found == {("rate", "S3")}
    assert [*shown(history, "whole").values(), *shown(history, "group").values()] == [kept, kept]
    assert set(shown(history, "leaf")) == (set() if program == "farm_labor" else {"S0", "S1", "S2"})


def test_a_county_that_was_revised_too_joins_the_remainder_instead():
    table = areas(WEIGHTS, RATES, LAST_TWO_FAIL)
    history, _ = both_ways("crops", "all", table, revised(table, S3=1.3, S1=0.9))
    assert set(shown(history, "leaf")) == {"S0", "S2"}
    assert len(shown(history, "others")["A998"]) == 4


def test_the_quotient_misses_by_as_much_as_the_other_counties_rates_do():
    table = areas([10_000] * 12, [121, 196, *range(150, 200, 5)], [2, 2] + [40] * 10)
    history, giving_way = History("crops"), {f"S{n}": 0.97 for n in range(2, 12)}
    history.release(table)
    history.release(revised(table, S0=1.3, **giving_way))
    first, second = (rows.query("level == 'leaf'") for rows in history.frames)
    is_held = ~second.is_public
    change = (second.rounded - first.rounded)[is_held].groupby(second.measure).sum()
    assert abs(change["production"] / change["harvested"] - 121) > 29
    assert len(shown(history, "leaf")) == 5


@pytest.mark.parametrize(
    ("program", "weight"), [("crops", "planted"), ("cash_rents", "acres_rented")]
)
def test_counties_that_give_way_to_a_withheld_one_do_not_mirror_its_rate(program, weight):
    table = areas(
        [*WEIGHTS, 25_000, 9_000], [*RATES, 150, 160], [*LAST_TWO_FAIL, 40, 40], "AAAAABB"
    )
    raised = [
        Adjustment(
            commodity="all", area_id="S3", action="set", measure=weight, value=13_000, reason="why"
        )
    ]
    careful, careless = (History(program, has_targets=True, remembers=one) for one in (True, False))
    for adjustments in ([], raised):
        proposed, safe = careful.release(table, adjustments)
        assert safe.release == proposed
        careless.add(careless.propose(table, adjustments))

    [(rate, (numerator, acres))] = spec_of(program).ratios.items()
    before, after = (
        rows.query("level == 'leaf' and is_public").groupby("measure").rounded.sum()
        for rows in careless.frames
    )
    assert (after - before)[numerator] / (after - before)[acres] == pytest.approx(121, rel=0.05)
    assert ("rate", "S3") in {(one.kind, one.area_id) for one in audit(careless.releases, 90)}
    assert shown(careful, "leaf") == {}
    assert [own & {rate, numerator, acres} for own in shown(careful, "group").values()] == [
        {acres}
    ] * 2


def test_giving_way_to_a_published_county_withholds_nothing_more():
    history, table = History("crops", has_targets=True), areas(WEIGHTS, RATES, LAST_TWO_FAIL)
    history.release(table)
    own = {"commodity": "all", "area_id": "S0", "measure": "planted", "reason": "why"}
    history.release(table, [Adjustment(action="set", value=44_000, **own)])
    assert set(shown(history, "leaf")) == {"S0", "S1", "S2"}
    assert len(shown(history, "others")["A998"]) == 4


def test_a_county_that_joined_a_remainder_stays_in_it_in_later_releases():
    table = areas(WEIGHTS, RATES, LAST_TWO_FAIL)
    second = revised(table, S3=1.3, S1=0.9)
    back = revised(table, S1=0.9).assign(reports=[40, 40, 40, 2, 3])
    history, _ = both_ways("crops", "all", table, second, second, back)
    assert "S1" not in shown(history, "leaf")


@pytest.mark.parametrize("factors", [{"S3": 1.3, "S4": 1.2}, {"S0": 1.3}])
def test_a_revision_that_tells_nothing_withholds_nothing_more(factors):
    history, table = History("crops"), areas(WEIGHTS, RATES, LAST_TWO_FAIL)
    history.release(table)
    before = [shown(history, level) for level in ("leaf", "others", "whole", "nation")]
    history.release(revised(table, **factors))
    assert [shown(history, level) for level in ("leaf", "others", "whole", "nation")] == before


def test_the_nation_does_not_give_back_a_rate_that_two_states_withhold():
    one, other = (areas(WEIGHTS, RATES, LAST_TWO_FAIL, state=state) for state in "ST")
    history, table = History("crops"), one.merge(other, "outer")
    history.release(table)
    history.release(revised(table, S3=1.3))
    history.release(revised(table, S3=1.3, T3=1.01))
    assert not history.recovered()
    assert "production" not in shown(history, "nation").get("US", ())


@pytest.mark.parametrize("factors", [{"S3": 1.3}, {"S3": 1.3, "S4": 1.2}, {"S4": 1.0001}])
def test_a_revised_size_is_a_second_equation_for_two_means(factors):
    table = areas(WEIGHTS, RATES, LAST_TWO_FAIL)
    history, found = both_ways("custom", "mean", table, revised(table, **factors))
    assert {("near", "S3"), ("near", "S4")} <= found
    assert shown(history, "whole") == shown(history, "others") == {}


def test_sizes_that_change_in_proportion_or_for_many_areas_cost_nothing():
    for reports, factors in [
        (LAST_TWO_FAIL, {"S3": 1.3, "S4": 1.3}),
        ([40, 2, 2, 2, 2], {"S1": 1.1, "S2": 0.9, "S3": 1.3}),
    ]:
        history, table = History("custom", "mean"), areas(WEIGHTS, RATES, reports)
        history.release(table)
        history.release(revised(table, **factors))
        assert shown(history, "whole") == {"S": {"value"}}


def test_a_respondent_does_not_get_two_means_from_two_sets_of_sizes():
    table = areas(WEIGHTS, RATES, [40, 40, 2, 2, 1])
    _, found = both_ways("custom", "mean", table, revised(table, S2=1.2, S3=0.8))
    assert {("few_reports", "S2"), ("few_reports", "S3")} == found


def test_a_sum_and_a_mean_of_the_same_areas_are_two_equations():
    table = areas(WEIGHTS, RATES, LAST_TWO_FAIL)
    assert ("exact", "S3") in both_ways("custom", "sum", table, "mean", table)[1]


@pytest.mark.parametrize(
    ("program", "form"), [("custom", "sum"), ("custom", "mean"), ("cash_rents", "all")]
)
def test_a_release_that_drops_its_sums_keeps_its_complement_withheld(program, form):
    table = areas(WEIGHTS, RATES, [40, 40, 40, 2, 40])
    history, found = both_ways(program, form, table, "rates only", table)
    assert "S3" in {area for _, area in found}
    assert len(shown(history, "leaf")) == 3


def without_complements(history, table):
    """The first release as it would be if only the failing areas were withheld."""
    release = history.propose(table)
    fit = release.states["S"]
    figures = (
        row._replace(is_released=True, withheld_reason=None)
        if row.level == fit.levels.leaf and not fit.is_failing(row)
        else row
        for row in fit.figures
    )
    release.states["S"] = replace(fit, figures=tuple(figures))
    return release


@pytest.mark.parametrize(
    ("form", "rates", "reports", "kind"),
    [
        ("mean", [0.4, 0.5, 0.45, 0, 0], LAST_TWO_FAIL, "exact"),
        ("mean", [0.4, 0.5, 0.45, 1, 1], LAST_TWO_FAIL, "exact"),
        ("mean", [40, 50, 45, 100, 100], LAST_TWO_FAIL, "exact"),
        ("sum", RATES, [40, 40, 40, 1, 1], "few_reports"),
        ("sum", RATES, [40, 40, 40, 9, 1], "few_reports"),
        ("sum", RATES, [40, 40, 40, 2, 0], "few_reports"),
    ],
)
def test_a_remainder_at_a_bound_or_on_few_reports_takes_a_complement(form, rates, reports, kind):
    history, table = History("custom", form), areas(WEIGHTS, rates, reports)
    found = audit([without_complements(history, table)], 90)
    assert (kind, "S3") in {(one.kind, one.area_id) for one in found}
    proposed, safe = history.release(table)
    assert safe.release == proposed
    assert len(shown(history, "leaf")) < 3
    assert shown(history, "whole") == {"S": {"value"}}


def test_three_single_reports_or_areas_with_none_need_no_complement():
    for reports in ([40, 40, 1, 1, 1], [40, 40, 40, 0, 0]):
        history = History("custom", "sum")
        history.release(areas(WEIGHTS, RATES, reports))
        assert len(shown(history, "leaf")) == reports.count(40)
