"""The rent program on frames of model inputs, without the flow."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smallacre.models import ModelError
from smallacre.programs.cash_rents import PROGRAM
from smallacre.programs.contract import FitInputs, NothingToEstimate
from smallacre.release.board import BoardRecord
from smallacre.season.adjustments import Adjustment
from smallacre.season.schema import Season
from smallacre.season.vocabulary import FitKey

RATE, ACRES, TOTAL = "rent_per_acre", "acres_rented", "total_rent"


def season(**model):
    sources = {"survey": "survey.csv"}
    return Season(program="cash_rents", year=2024, sources=sources, model={"draws": 400} | model)


def state(fips="19", count=8, **targets):
    """Counties that rent about 10,000 acres at about $100."""
    rng = np.random.default_rng(int(fips))
    rate, acres = 100 * rng.lognormal(0, 0.2, count), 10_000 * rng.lognormal(0, 0.4, count)
    columns = {
        "state_fips": fips,
        "state_name": "State",
        "district_id": [f"{fips}{10 + 10 * (i % 2)}" for i in range(count)],
        "district_name": "District",
        "area_id": [f"{fips}{2 * i + 1:03}" for i in range(count)],
        "name": "County",
        "has_district": True,
        "covariates": None,
        "older_rate": None,
        "older_acres": None,
    } | dict.fromkeys(["total_indication", "total_variance", "reported_acres"], np.nan)
    for year in ("", "last_"):
        columns |= {
            f"{year}is_in_survey": True,
            f"{year}reports": 40.0,
            f"{year}rate_indication": rate * rng.lognormal(0, 0.06, count),
            f"{year}rate_variance": (0.06 * rate) ** 2,
            f"{year}acres_indication": acres * rng.lognormal(0, 0.15, count),
            f"{year}acres_variance": (0.15 * acres) ** 2,
            f"{year}prior_rate": rate * rng.lognormal(0, 0.04, count),
            f"{year}prior_acres": np.nan,
        }
    return FitInputs(FitKey(fips, "pasture"), pd.DataFrame(columns), targets)


def learn(fits, **model):
    return json.loads(json.dumps(PROGRAM.learn(fits, season(**model)), allow_nan=False))


def estimate(*fits, **model):
    learned = learn(fits, **model)
    return [PROGRAM.fit(fit, season(**model), learned, 1) for fit in fits]


def of_state(output, column="estimate"):
    return output.figures.query("level == 'state'").set_index("measure")[column]


def of_counties(output, measure=RATE):
    return output.figures.query("level == 'county' and measure == @measure").reset_index()


def blank(inputs, pattern, rows=slice(None)):
    inputs.areas.loc[rows, inputs.areas.filter(regex=pattern).columns] = np.nan
    return inputs


@pytest.mark.parametrize(
    ("given", "fixed"),
    [
        ({}, {}),
        ({RATE: 110.5}, {RATE: 110.5}),
        ({ACRES: 90_000}, {ACRES: 90_000}),
        ({TOTAL: 9e6}, {TOTAL: 9e6}),
        ({RATE: 100, TOTAL: 9e6}, {RATE: 100, ACRES: 90_000, TOTAL: 9e6}),
        ({ACRES: 90_000, TOTAL: 9e6}, {RATE: 100, ACRES: 90_000, TOTAL: 9e6}),
        ({RATE: 100, ACRES: 90_000, TOTAL: 9.01e6}, {RATE: 100, ACRES: 90_000, TOTAL: 9e6}),
    ],
)
def test_given_figures_are_met_and_the_others_modelled(given, fixed):
    [output] = estimate(state(**given))
    assert of_state(output)[list(fixed)].to_dict() == pytest.approx(fixed, rel=1e-10)
    assert of_state(output, "rounded")[list(fixed)].to_dict() == fixed
    assert {name for name, se in of_state(output, "se").items() if se == 0} == fixed.keys()


def test_acres_that_the_total_and_the_rate_imply_are_rounded():
    [output] = estimate(state(**{RATE: 187, TOTAL: 1e7}))
    assert of_state(output, "rounded")[[RATE, ACRES]].tolist() == [187, 53_476]


def test_modelled_states_take_up_what_the_national_figures_leave():
    nation = {f"national_{RATE}": 115, f"national_{ACRES}": 280_000, "national_states": 3}
    own = [{RATE: 104, ACRES: 85_000}, {}, {}]
    free, held = (
        estimate(
            *(state(fips, **one, **more) for fips, one in zip(["17", "19", "20"], own, strict=True))
        )
        for more in ({}, nation)
    )
    for column, tolerance in [("estimate", 1e-10), ("rounded", 1e-7)]:
        sums = sum(of_state(output, column) for output in held)
        assert sums[ACRES] == pytest.approx(280_000, rel=1e-10)
        assert sums[TOTAL] / sums[ACRES] == pytest.approx(115, rel=tolerance)
    assert of_state(held[0]).to_dict() == pytest.approx(of_state(free[0]).to_dict())
    first, second = (of_state(held[i]) / of_state(free[i]) for i in (1, 2))
    assert first[RATE] > 1.05
    assert first.to_dict() == pytest.approx(second.to_dict(), rel=0.02)
    assert (of_state(held[1], "se") > 0).all()


def test_a_national_figure_far_from_the_states_fails_their_fits():
    with pytest.raises(ModelError, match="would scale the modelled states' rent by 3"):
        estimate(state(national_rent_per_acre=350, national_states=1))


def test_a_national_figure_that_cannot_be_applied_is_flagged():
    nation = {f"national_{RATE}": 120, "national_states": 2}
    mended = state("17", **nation)
    learned = learn([mended, state(**nation)])
    mended.targets[RATE] = 100
    outputs = {
        "a gate had stopped a state": estimate(state(**nation))[0],
        "every state's rent is given": estimate(
            *(state(fips, rent_per_acre=100, **nation) for fips in ("17", "19"))
        )[0],
        "IL pasture has no estimate of acres": estimate(
            state(**nation), blank(state("17", **nation), "acres_")
        )[0],
        "inputs that this state now has": PROGRAM.fit(mended, season(), learned, 1),
    }
    for reason, output in outputs.items():
        assert reason in output.model_reason
        assert of_state(output, "flags")[RATE] == ["nation_unmet"]
        assert of_state(output)[RATE] < 115


def test_a_corrected_state_keeps_its_part_of_the_national_figure():
    nation = {f"national_{RATE}": 120, "national_states": 2}
    mended = state("17", **nation)
    learned = learn([mended, state(**nation)])
    before = PROGRAM.fit(mended, season(), learned, 1)
    mended.areas.loc[0, "rate_indication"] += 10
    after = PROGRAM.fit(mended, season(), learned, 1)
    assert of_state(after).to_dict() == pytest.approx(of_state(before).to_dict())
    assert of_counties(after)["estimate"][0] > of_counties(before)["estimate"][0]
    assert "keeps its earlier part" in after.model_reason


@pytest.mark.parametrize(
    "targets",
    [{}, {RATE: 104}, {RATE: 104, ACRES: 85_000}, {f"national_{RATE}": 110, "national_states": 1}],
)
def test_random_adjustments_keep_the_identity_and_every_target(targets):
    inputs = state(**targets)
    learned = learn([inputs])
    model = PROGRAM.fit(inputs, season(), learned, 1)
    factors = st.sampled_from([0.8, 0.97, 1.1])
    cell = st.tuples(st.sampled_from([RATE, ACRES, TOTAL]), factors)

    @settings(max_examples=6)
    @given(st.dictionaries(st.integers(0, 7), cell, min_size=1, max_size=3))
    def holds(changes):
        rows = {
            at: Adjustment(
                commodity="pasture",
                area_id=inputs.areas["area_id"][at],
                action="set",
                measure=measure,
                value=round(of_counties(model, measure)["estimate"][at] * factor),
                reason="why",
            )
            for at, (measure, factor) in changes.items()
        }
        board = BoardRecord(list(rows.values()))
        output = PROGRAM.fit(replace(inputs, board=board), season(), learned, 1)
        for column in ("estimate", "rounded"):
            own = {name: of_counties(output, name)[column] for name in (RATE, ACRES, TOTAL)}
            assert np.allclose(own[TOTAL] / own[ACRES], own[RATE], atol=0.0051)
            assert [own[one.measure][at] for at, one in rows.items()] == [
                one.value for one in rows.values()
            ]
            assert own[TOTAL].sum() == pytest.approx(of_state(output, column)[TOTAL])
            for name in [RATE] * bool(targets) + [ACRES] * (len(targets) > 1):
                assert of_state(output, column)[name] == pytest.approx(
                    of_state(model, column)[name]
                )

    holds()


def test_counties_seen_in_either_year_or_neither_are_estimated():
    inputs = blank(state(count=12), "prior_rate", [0, 1])
    blank(inputs, "^(rate|acres)_|^reports", [0, 2])
    blank(inputs, "^last_(rate|acres|reports)", [1, 2])
    inputs.areas.loc[[0, 2], "is_in_survey"] = inputs.areas.loc[[1, 2], "last_is_in_survey"] = False
    inputs.areas.loc[3, "rate_indication"] = 0
    [output] = estimate(inputs)
    rates, acres = of_counties(output), of_counties(output, ACRES)
    assert rates["flags"][:4].map(set).tolist() == [
        {"unsampled", "last_year_only", "no_official"},
        {"no_official"},
        {"unsampled"},
        {"unsampled", "last_year_only", "zero_indication"},
    ]
    areas = inputs.areas
    evidence = [areas["last_rate_indication"][0], areas["rate_indication"][1]]
    assert rates["estimate"][:4].tolist() == pytest.approx(
        [*evidence, *areas["prior_rate"][2:4]], rel=0.15
    )
    assert rates["outlier_probability"][:4].notna().tolist() == [False, True, False, False]
    assert not rates["is_publishable"][[0, 2]].any()
    # Neither survey found the third county, so it is taken to be small.
    assert acres["estimate"][2] < 0.8 * acres["estimate"].median()


def test_the_mixture_is_what_discounts_an_outlier():
    inputs = state(count=20)
    usual = inputs.areas.loc[5, "rate_indication"]
    inputs.areas.loc[5, ["rate_indication", "rate_variance"]] *= [3, 9]
    robust, plain = (of_counties(*estimate(inputs, mixture=on)) for on in (True, False))
    assert robust["outlier_probability"][5] > 0.9 > robust["outlier_probability"].drop(5).max()
    assert "outlier" in robust["flags"][5]
    assert robust["estimate"][5] < 1.2 * usual < 0.8 * plain["estimate"][5]
    assert plain["outlier_probability"].isna().all()


def test_a_covariate_predicts_an_unsampled_county():
    inputs = blank(state(count=20), "prior_rate")
    nccpi = np.log(inputs.areas["rate_indication"]).to_numpy() / 10
    nccpi[:2] = nccpi.min(), nccpi.max()
    inputs.areas["covariates"] = [{"nccpi": value} for value in nccpi[:-1]] + [None]
    rates = of_counties(*estimate(blank(inputs, "rate_", [0, 1])))
    assert rates["estimate"][1] > 1.5 * rates["estimate"][0]
    assert ["covariate_imputed" in flags for flags in rates["flags"]] == [False] * 19 + [True]


def test_tiny_imprecise_rates_stay_positive():
    inputs = blank(state(), "prior_rate")
    inputs.areas[["rate_indication", "last_rate_indication"]] /= 200
    inputs.areas[["rate_variance", "last_rate_variance"]] = 1.0
    [output] = estimate(inputs)
    assert (output.figures["lower_95"] > 0).all()


def test_a_state_of_one_county_borrows_its_variance_from_the_others():
    lone = blank(state("44", count=1), "variance")
    [row] = of_counties(estimate(lone, state())[0]).itertuples()
    assert row.flags == ["variance_imputed"]
    assert 0.01 < row.se / row.estimate < 0.15


def test_without_acres_there_are_county_rates_only():
    [output] = estimate(blank(state(rent_per_acre=150), "acres_"))
    assert set(zip(output.figures["level"], output.figures["measure"], strict=True)) == {
        ("county", RATE)
    }
    assert "not benchmarked" in output.model_reason


def test_a_state_without_rates_is_skipped_and_one_without_variances_fails():
    with pytest.raises(NothingToEstimate):
        estimate(state(count=0, rent_per_acre=100))
    with pytest.raises(ModelError, match=r"no acres_rented indication .* has a usable variance"):
        estimate(blank(state(), "acres_variance"))


def test_acres_keep_the_surveys_total_though_its_errors_are_not_log_normal():
    inputs, rng = state(count=400), np.random.default_rng(0)
    for year in ("", "last_"):
        acres = 10_000 * rng.uniform(0.3, 1.7, 400)
        inputs.areas[f"{year}acres_indication"] = acres
        inputs.areas[f"{year}acres_variance"] = 4000.0**2
    [output] = estimate(inputs)
    total = of_state(output, "survey_estimate")[ACRES]
    assert of_state(output)[ACRES] == pytest.approx(total, rel=0.025)
    assert learn([inputs])["pasture"][ACRES]["calibration"] < 0.975
