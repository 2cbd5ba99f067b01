"""What the rent model takes from earlier years of official figures."""

import numpy as np
import pandas as pd
import pytest

from smallacre.programs.cash_rents.history import pooled_variance, read_history
from smallacre.programs.cash_rents.measure import learn_measure, model_measure
from smallacre.programs.cash_rents.panel import RATE, Panel, read_panel
from smallacre.season.specs.cash_rents import RentSettings

COUNT, YEARS, CV = 300, 10, 0.08


def simulated(seed=0):
    """Rents about a lasting level, which grows 3% a year. Every other county is restless."""
    rng = np.random.default_rng(seed)
    sd = np.where(np.arange(COUNT) % 2, 0.25, 0.04)[:, None]
    level = rng.normal(4, 0.4, (COUNT, 1)) - 0.03 * np.arange(YEARS + 1)
    rents = np.exp(level + sd * rng.standard_normal(level.shape))
    indication = rents[:, :2] * rng.lognormal(-(CV**2) / 2, CV, (COUNT, 2))
    panel = Panel(
        measure=RATE,
        indication=indication,
        variance=(CV * indication) ** 2,
        official=rents[:, 1:].copy(),
        reports=np.full((COUNT, 2), 40.0),
        is_listed=np.full((COUNT, 2), True),
        district=np.arange(COUNT) // 50,
        covariates={},
    )
    return panel, rents[:, 0], np.exp(level[:, 0])


def fitted(panel):
    shared = learn_measure([panel], RentSettings(), 0)
    return model_measure(panel, shared, RentSettings(), 0, is_pilot=True)


def test_older_years_are_carried_forward_by_the_states_changes():
    logs = np.log([[100, 50, 5000], [200, 100, 10_000], [np.nan, 150, 15_000], [40, 40, 4000]])
    history = read_history(logs)
    assert np.exp(history.latest) == pytest.approx([100, 200, 300, 40])
    assert history.age.tolist() == [0, 0, 1, 0]
    assert np.exp(history.older_gap) == pytest.approx([1, 1, 1, 2])


def test_the_variance_of_the_past_is_unbiased_despite_gaps():
    rng = np.random.default_rng(1)
    logs = rng.normal(size=(2000, 1)) + rng.normal(size=8) + rng.normal(0, 0.1, (2000, 8))
    logs[rng.random(logs.shape) < 0.3] = np.nan
    assert pooled_variance([read_history(logs)]) == pytest.approx(0.01, rel=0.05)


def test_a_jump_is_believed_in_a_restless_county_and_doubted_in_a_steady_one():
    panel, _, level = simulated()
    panel.indication[:2, 0] = 1.8 * level[:2]
    # Some other indications are wild, so that the season knows of outliers.
    panel.indication[10::20] *= [2.5, 0.4]
    panel.variance[:] = (CV * panel.indication) ** 2
    steady, restless = fitted(panel).outlier_probability[:2]
    assert restless < 0.5
    assert steady > 0.8


def test_sound_rates_beat_the_survey_and_are_covered():
    panel, truth, _ = simulated(1)
    posterior = fitted(panel)
    model, survey = (np.std(one / truth) for one in (posterior.estimate, panel.indication[:, 0]))
    assert model < 0.9 * survey
    lower, upper = posterior.interval()
    assert np.mean((lower < truth) & (truth < upper)) > 0.92


def test_a_county_without_last_years_figure_rests_on_older_ones_and_on_last_years_survey():
    panel, truth, _ = simulated(2)
    panel.official[:60, 0] = np.nan
    for figures in (panel.indication, panel.variance):
        figures[:60, 0] = figures[1:60, 1] = np.nan
    before = fitted(panel).estimate
    # The counties' levels differ by 40%, and the steady ones move by 4%.
    assert np.std(before[:60:2] / truth[:60:2]) < 0.1
    panel.indication[0, 1] *= 1.2
    assert 1.02 < fitted(panel).estimate[0] / before[0] < 1.2


def test_a_panel_has_a_column_for_each_year_back():
    names = ("rate_indication", "rate_variance", "reports", "is_in_survey")
    counties = pd.DataFrame(
        {f"{year}{name}": 1.0 for year in ("", "last_") for name in names}
        | {"prior_rate": [9, 8], "last_prior_rate": [7, None], "older_rate": [None, {"4": 5.0}]}
        | {"covariates": None, "district_id": "1910"}
    )
    expected = [[9, 7, np.nan, np.nan], [8, np.nan, np.nan, 5]]
    np.testing.assert_array_equal(read_panel(counties, RATE).official, expected)
