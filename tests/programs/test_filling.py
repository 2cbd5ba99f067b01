"""Filling a state's gaps, whatever NASS left out, and the statistics beneath."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from releases import MEASURES, true_figures

from smallacre.models.filling.field import Field, Kriging, Sites, learn_field
from smallacre.models.filling.forecast import Forecast, draw
from smallacre.programs.contract import FitInputs
from smallacre.programs.filling import PublicInputs, filling_program
from smallacre.season.schema import Season
from smallacre.season.vocabulary import FitKey

SEASON = Season(year=2021, sources={"published": "release.csv"}, model={"draws": 200})
PROGRAM = filling_program("unused", PublicInputs(acres=("rma_acres",)))
TOTALS = ["planted", "harvested", "production"]
TRUTH = true_figures(states=("24",)).query("year == 2021").reset_index(drop=True)
TRUTH["district_id"] = "24" + TRUTH["district_code"].astype(str)


def fill(is_withheld, targets, **columns):
    """`is_withheld` maps each measure to its withheld counties."""
    areas = TRUTH.assign(area_id=TRUTH["county_fips"], name="A county", state_name="Maryland")
    areas = areas.assign(
        **{f"published_{name}": TRUTH[name].mask(is_withheld[name]) for name in MEASURES},
        **{f"{name}_cv_pct": np.nan for name in MEASURES},
        **{f"earlier_{name}": None for name in ["years", "is_unstated", *MEASURES]},
        **dict.fromkeys(["is_in_release", "is_merged"], False),
        district_name="A district",
        has_district=True,
        land_acres=400_000.0,
        rma_acres=TRUTH["insured_acres"],
        prior_rma_acres=np.nan,
        planted_bound=0.0,
        failed_bound=0.0,
        covariates=None,
    ).assign(**columns)
    inputs = FitInputs(FitKey("24", "corn"), areas, targets)
    learned = PROGRAM.learned_part(PROGRAM.learn([inputs], SEASON), inputs.key)
    output = PROGRAM.fit(inputs, SEASON, learned, 1)
    return output.figures.query("level == 'county'"), output


def alike(where):
    return dict.fromkeys(MEASURES, np.asarray(where))


def wide(figures, column="estimate"):
    return figures.pivot(index="area_id", columns="measure", values=column)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(["district", "state", "target"]), st.booleans())
def test_any_pattern_of_gaps_is_filled_coherently(seed, kind, is_ragged):
    rng = np.random.default_rng(seed)
    withheld = alike(rng.random(len(TRUTH)) < rng.uniform(0.2, 0.7))
    if is_ragged:
        more = withheld["planted"] | (rng.random(len(TRUTH)) < 0.2)
        withheld = alike(more) | {"planted": withheld["planted"]}
    targets = {name: float(TRUTH[name].sum()) for name in TOTALS if kind == "target"}
    for name in TOTALS * (kind != "target"):
        rows = TRUTH[withheld[name]]
        sums = rows.groupby("district_id" if kind == "district" else "state_fips")[name].sum()
        targets |= {f"combined_{name}_{place}": total for place, total in sums.items()}
    figures, _ = fill(withheld, targets)
    for column in ("estimate", "rounded"):
        found = wide(figures, column)
        assert found[TOTALS].sum().to_numpy() == pytest.approx(TRUTH[TOTALS].sum(), rel=1e-9)
        assert (found["harvested"] <= found["planted"]).all()
        for name in MEASURES:
            assert (found[name].to_numpy() == TRUTH[name])[~withheld[name]].all()


def test_a_district_with_no_combined_row_gets_none_of_the_others_acres():
    withheld = (TRUTH.index % 3 == 0) | (TRUTH["district_id"] == "2410")
    sums = TRUTH[TRUTH["district_id"] == "2410"][TOTALS].sum()
    figures, output = fill(alike(withheld), {f"combined_{n}_2410": sums[n] for n in TOTALS})
    outside = figures.query("origin != 'published' and district_id != '2410'")
    assert set(outside["estimate"]) == {0}
    assert "leave nothing for the other counties" in output.model_reason


def test_bounds_hold_and_no_county_outgrows_its_land():
    withheld = TRUTH.index < 4
    land = np.where(TRUTH.index == 0, 5_000.0, 400_000.0)
    bound = np.where(TRUTH.index == 1, 120_000.0, 0.0)
    targets = {"combined_planted_24": 250_000.0}
    figures, _ = fill(alike(withheld), targets, land_acres=land, planted_bound=bound)
    planted = figures.query("measure == 'planted'")
    assert planted["upper_95"].iloc[0] <= 5_000
    assert planted["lower_95"].iloc[1] >= 120_000
    assert planted["estimate"][:4].sum() == pytest.approx(250_000)


def test_bounds_above_the_combined_row_are_relaxed_with_a_note():
    targets = {"combined_planted_24": 100_000.0}
    figures, output = fill(alike(TRUTH.index < 4), targets, planted_bound=30_000.0)
    planted = figures.query("measure == 'planted' and origin == 'filled'")
    assert all("bound_relaxed" in flags for flags in planted["flags"])
    assert (planted["se"] > 0).all()
    assert "cut to 69.4%" in output.model_reason


def test_harvested_rows_by_district_fit_within_planted_acres_known_only_for_the_state():
    withheld = TRUTH.index % 2 == 0
    sums = TRUTH[withheld].groupby("district_id")["harvested"].sum()
    targets = {f"combined_harvested_{place}": total for place, total in sums.items()}
    figures, _ = fill(alike(withheld), targets | {"planted": float(TRUTH["planted"].sum())})
    found = wide(figures)
    assert (found["harvested"] <= found["planted"]).all()
    assert found[TOTALS[:2]].sum().to_numpy() == pytest.approx(TRUTH[TOTALS[:2]].sum())


def test_a_state_figure_that_the_release_misses_is_not_passed_off_as_met():
    targets = {"combined_planted_24": 100_000.0, "planted": 5e6}
    _, output = fill(alike(TRUTH.index < 4), targets)
    [state] = output.figures.query("level == 'state' and measure == 'planted'").itertuples()
    assert (state.origin, "total_unmet" in state.flags) == ("derived", True)


def test_a_gap_goes_to_the_least_certain_area_as_normal_conditioning_says():
    forecast = Forecast(np.array([100.0, 100.0]), np.array([1.0, 0.25]), np.zeros((2, 2)), 1e6)
    bounds = {"lower": np.zeros(2), "upper": np.full(2, np.inf)}
    draws = draw(forecast, 8000, np.random.default_rng(0), total=np.full(8000, 20_170.0), **bounds)
    assert draws.mean(axis=0) - 10_000 == pytest.approx([160, 10], abs=3)
    # The quartiles, since a few draws allow that all the scales are too small.
    spread = np.ptp(np.quantile(draws[:, 0], [0.25, 0.75])) / 1.349
    assert spread == pytest.approx(200 * 50 / np.hypot(200, 50), rel=0.1)


def simulated_field(count=400):
    rng, ones = np.random.default_rng(3), np.ones((count, 1))
    sites = Sites(rng.uniform(0, 900, (count, 3)) * [1, 1, 0], np.zeros(count, int), ones, ones)
    field = Field(2.0, 150.0, 1e-6, 1e9, np.log([0.9]), np.log([0.4]), np.zeros(1))
    covariance = field.covariance(sites, sites) + np.diag(field.scales(sites)[1] ** 2)
    return sites, field, covariance, 2 * np.linalg.cholesky(covariance) @ rng.normal(size=count)


def test_kriging_and_leaving_out_match_the_conditional_normal():
    sites, field, covariance, values = simulated_field()
    hidden, kept = np.arange(30), np.arange(30, 400)
    slopes = np.linalg.solve(covariance[np.ix_(kept, kept)], covariance[np.ix_(kept, hidden)]).T
    wanted = covariance[np.ix_(hidden, hidden)] - slopes @ covariance[np.ix_(kept, hidden)]
    for [(centre, matrix)] in (
        Kriging(field, sites.take(kept), values[kept]).predict(sites.take(hidden), [hidden]),
        Kriging(field, sites, values).leave_out(values, [hidden]),
    ):
        assert centre == pytest.approx(slopes @ values[kept], abs=1e-6)
        assert matrix == pytest.approx(4 * wanted, abs=1e-6)


def test_the_field_is_learnt_from_its_own_simulation():
    sites, _, _, values = simulated_field()
    learnt = learn_field(sites, values, 1.0)
    amplitude, noise = (learnt.unit * pd.Series(one)[0] for one in learnt.scales(sites))
    assert 90 < learnt.range_km < 260
    assert amplitude == pytest.approx(1.8, rel=0.3)
    assert noise == pytest.approx(0.8, rel=0.3)


def test_history_of_unstated_origin_makes_no_interval_narrower_than_none_does():
    withheld = alike(np.arange(len(TRUTH)) % 3 == 0)
    history = {f"earlier_{name}": [[value] for value in TRUTH[name]] for name in MEASURES}
    history["earlier_years"] = [[2020]] * len(TRUTH)

    def errors(**columns):
        return fill(withheld, {}, **columns)[0].query("origin == 'filled'").se.median()

    stated, unstated = (
        errors(**history, earlier_is_unstated=[[flag]] * len(TRUTH)) for flag in (False, True)
    )
    assert stated < 0.7 * errors() < 0.8 * unstated
