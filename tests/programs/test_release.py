"""Which of a fit's figures are released, where measures differ in what they reveal."""

import numpy as np
import pandas as pd
import pytest
from crop_states import counties, drop_measure, fit, make_state

from smallacre.release import hierarchy
from smallacre.release.hierarchy import Hierarchy
from smallacre.release.measure_draws import MeasureDraws
from smallacre.release.tabulation import tabulate
from smallacre.release.withholding import WithholdingPolicy
from smallacre.season.schema import PublicationSettings


def figures_of(reports, group="g", targets=None, **totals):
    names = list("ABCD")[: len(reports)]
    leaves = pd.DataFrame({"area_id": names, "name": names})
    leaves = leaves.assign(district_id=group, district_name=group)
    quantities = {
        name: MeasureDraws(
            draws=np.outer([0.99, 1.01], values), is_total=True, target=(targets or {}).get(name)
        )
        for name, values in totals.items()
    }
    policy = WithholdingPolicy(rules=PublicationSettings(), size_measure=next(iter(totals)))
    hierarchy = Hierarchy(leaves, "all", "All", np.array(reports, float))
    return tabulate(hierarchy, quantities, policy)[0].set_index(["measure", "level"]).sort_index()


def test_an_area_with_none_of_a_measure_hides_no_other():
    figures = figures_of([1, 1, 40, 40], "state", cattle=[9, 9, 20, 30], hogs=[500, 0, 70, 80])
    assert figures.loc[("hogs", "other_counties"), "rounded"] == 570


def test_a_target_makes_only_its_own_measure_public():
    figures = figures_of([1, 0], targets={"cattle": 18}, cattle=[9, 9], hogs=[5, 6])
    released = figures.index[figures["is_publishable"]].tolist()
    assert released == [("cattle", "other_counties"), ("cattle", "state")]


def test_rounded_totals_meet_their_target():
    figures = figures_of([40] * 3, targets={"cattle": 100}, cattle=[100 / 3] * 3)
    assert sorted(figures.loc[("cattle", "county"), "rounded"]) == [33, 33, 34]


def test_a_state_outside_the_survey_releases_no_county():
    inputs, _ = make_state(count=12)
    targets = dict(inputs.targets)
    drop_measure(inputs, "planted", "harvested", "yield")
    inputs.targets.update(targets)
    inputs.areas["is_in_survey"] = False
    assert not counties(fit(inputs), "planted")["is_publishable"].any()


def test_without_counts_no_county_passes_the_reports_rule():
    inputs, _ = make_state(count=12, smallest=20_000)
    inputs.areas[inputs.areas.filter(like="_reports").columns] = np.nan
    reasons = counties(fit(inputs), "planted")["withheld_reason"]
    assert reasons.str.startswith("number of reports not given").all()


@pytest.mark.parametrize("acreage", ["auto", "subarea"])
@pytest.mark.parametrize("measure", ["planted", "yield"])
def test_a_cv_that_rests_on_no_variance_of_the_survey_passes_no_cv_rule(acreage, measure):
    inputs, _ = make_state(count=12, smallest=20_000, cv=0.05)
    inputs.areas[inputs.areas.filter(like="_reports").columns] = 40.0
    assert counties(fit(inputs, acreage), "planted")["is_publishable"].any()
    inputs.areas[f"{measure}_variance"] = np.nan
    rows = counties(fit(inputs, acreage), measure)
    assert rows["withheld_reason"].str.startswith("CV unknown").all()
    assert all("variance_assumed" in flags for flags in rows["flags"])


def test_a_county_with_reports_but_no_indication_is_withheld():
    inputs, _ = make_state(count=12, smallest=20_000)
    inputs.areas[inputs.areas.filter(like="_reports").columns] = 40.0
    inputs.areas.loc[3, inputs.areas.filter(regex="indication|variance").columns] = np.nan
    assert counties(fit(inputs), "planted")["withheld_reason"][3] == "no indication"


def test_many_groups_sum_as_few_do(monkeypatch):
    groups = [f"g{number % 7}" for number in range(40)]
    leaves = pd.DataFrame({"district_id": groups, "district_name": groups})
    draws = np.random.default_rng(0).normal(size=(5, 40))
    expected = pd.DataFrame(draws.T).groupby(groups).sum().T.assign(whole=draws.sum(axis=1))
    for cells in (10**6, 0):
        monkeypatch.setattr(hierarchy, "MOST_DENSE_CELLS", cells)
        sums = hierarchy.Hierarchy(leaves, "all", "All", np.ones(40)).sum_set()
        np.testing.assert_allclose(sums.add(draws), expected)
        np.testing.assert_allclose(sums.add(draws[0]), expected.iloc[0])
