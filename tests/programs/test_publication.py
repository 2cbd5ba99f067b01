import numpy as np
import pytest
from numpy import inf, nan

from smallacre.release.publication_rules import RULE_INPUTS, withholding_reasons
from smallacre.season.schema import PublicationSettings


def reasons(*rows, **settings):
    areas = dict(zip(RULE_INPUTS, np.array(rows, float).T, strict=True))
    return withholding_reasons(areas, PublicationSettings(**settings))


@pytest.mark.parametrize(
    ("area", "reason"),
    [
        ((30, nan, 1000, 30), None),
        ((3, 250, 1000, 5), None),
        ((30, 0, 0, 0), None),
        ((29, 249.99, 1000, 5), "29 reports covering 24.9% of acres (needs 30 reports or 25%)"),
        ((29, nan, 1000, 5), "29 reports of unknown coverage (needs 30)"),
        ((2, 1000, 1000, 5), "2 reports (needs 3)"),
        ((0, nan, 1000, 5), "0 reports (needs 3)"),
        ((30, 900, 1000, 30.01), "CV 30.1% (limit 30%)"),
        ((30, 900, 1000, nan), "CV unknown"),
        ((30, 0, 0, inf), "CV unknown"),
        ((1, 900, 1000, 45), "1 report (needs 3); CV 45% (limit 30%)"),
    ],
)
def test_each_rule_at_its_limit(area, reason):
    assert reasons(area) == [reason]


def test_only_the_named_rules_apply():
    area = (1, 10, 1000, 45)
    assert reasons(area, rules=["cv"]) == ["CV 45% (limit 30%)"]
    assert reasons(area, rules=["reports"]) == ["1 report (needs 3)"]
    assert reasons(area, rules=[]) == [None]


def test_limits_are_settings():
    assert reasons((10, 10, 1000, 45), min_reports=10, max_cv_pct=50) == [None]
    assert reasons((2, 100, 1000, 5), min_coverage_reports=2, min_coverage_pct=10) == [None]


def test_a_survey_without_counts_passes_only_once_the_rule_is_left_out():
    areas = (nan, nan, 1000, 5), (0, nan, 1000, 5), (nan, nan, 1000, 31)
    assert all(reasons(*areas))
    assert reasons(*areas, rules=["cv"]) == [None, None, "CV 31% (limit 30%)"]


def test_one_missing_count_among_others_is_not_a_pass():
    assert reasons((nan, nan, 1000, 5), (40, nan, 1000, 5)) == ["number of reports not given", None]
