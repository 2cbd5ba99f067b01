import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from smallacre.models import ModelError, unit_level
from smallacre.models.poverty import empirical_best
from smallacre.models.poverty.indicators import check_indicators
from smallacre.models.poverty.measuring import measure

EVERY = ["head_count", "poverty_gap", "mean", "gini", "median", "q10", "quintile_share"]
LINE = 14.0


def simulate(seed, power=0.0, areas=30, units=60):
    """A census in which a sixth of the units of all areas but the first three are sampled."""
    rng = np.random.default_rng(seed)
    area, x = np.tile(np.arange(areas), units), rng.normal(size=areas * units)
    normal = 0.4 * x + rng.normal(0, 0.2, areas)[area] + rng.normal(0, 0.4, len(x))
    income = np.exp(3 + normal) if power == 0 else (4.5 + normal) ** (1 / power)
    is_sampled = (np.arange(len(x)) < len(x) / 6) & (area >= 3)
    return pd.DataFrame({"area": area, "x": x, "income": income, "is_sampled": is_sampled})


def fit(table, columns=("x",), **options):
    sample = table[table.is_sampled]
    census = table[~table.is_sampled] if options.get("add_sample") else table
    defaults = {"poverty_line": LINE, "bootstrap": 0, "population_area": census.area}
    defaults["population_covariates"] = census[list(columns)]
    return empirical_best(sample.income, sample[list(columns)], sample.area, **defaults | options)


def by_definition(income):
    ordered, fifth = np.sort(income), len(income) // 5
    return [
        np.mean(ordered < LINE),
        np.mean(np.maximum(1 - ordered / LINE, 0)),
        ordered.mean(),
        np.abs(ordered[:, None] - ordered).mean() / (2 * ordered.mean()),
        *np.quantile(ordered, [0.5, 0.1]),
        ordered[-fifth:].sum() / ordered[:fifth].sum(),
    ]


def test_indicators_meet_their_definitions_and_a_weight_counts_as_copies():
    rng, indicators = np.random.default_rng(0), check_indicators(EVERY, None)
    values, weights = np.sort(rng.lognormal(3, 1, 40)), np.tile([1.0, 2, 3, 2], 10)
    plain = measure(indicators, values, np.ones(40), np.array([0, 40]), LINE)[0]
    assert_allclose(plain, by_definition(values))
    weighted = measure(indicators, values, weights, np.array([0, 40]), LINE)[0]
    copies = np.repeat(values, weights.astype(int))
    expected = by_definition(copies)
    expected[4:6] = np.quantile(copies, [0.5, 0.1], method="averaged_inverted_cdf")
    assert_allclose(weighted, expected)


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_on_the_plain_scale_the_mean_is_the_unit_level_models(method):
    table = simulate(1)
    sample, areas = table[table.is_sampled], table.groupby("area").x
    expected = unit_level(
        sample.income,
        sample.x,
        sample.area,
        population_area=np.arange(30),
        population_means=areas.mean().to_numpy(),
        method=method,
    )
    found = fit(table, indicators="mean", scale="none", method=method)
    assert_allclose(found.estimate, expected.estimate, rtol=1e-6)
    assert_allclose(found.parameters["beta_se"], expected.parameters["beta_se"], rtol=1e-6)


@pytest.mark.parametrize("options", [{"shift": 2}, {"scale": "none"}, {"add_sample": True}])
def test_closed_forms_agree_with_simulated_censuses(options):
    table = simulate(2, areas=8)
    own = {
        "own head_count": lambda y, w: np.average(y < LINE, weights=w),
        "own poverty_gap": lambda y, w: np.maximum(1 - y / LINE, 0) @ w / w.sum(),
        "own mean": lambda y, w: y @ w / w.sum(),
    }
    weight = None if "add_sample" in options else 1 + 4.0 * (table.x < 0)
    found = fit(
        table,
        indicators=EVERY[:3],
        own_indicators=own,
        population_weight=weight,
        populations=1000,
        **options,
    )
    for name in EVERY[:3]:
        assert_allclose(found[f"own {name}"].estimate, found[name].estimate, rtol=0.01, atol=0.005)


@pytest.mark.parametrize(("scale", "power"), [("log", 0.0), ("box_cox", 0.5)])
def test_intervals_cover(scale, power):
    covered = []
    for seed in range(14):
        table = simulate(seed, power)
        options = {"populations": 32, "bootstrap": 40, "workers": 1, "seed": seed}
        found = fit(table, indicators=EVERY, scale=scale, add_sample=True, **options)
        truth = np.array([by_definition(part) for _, part in table.groupby("area").income])
        lower, upper = np.array([found[name].interval() for name in EVERY]).transpose(1, 2, 0)
        covered.append((lower <= truth) & (truth <= upper))
    coverage = np.mean(covered, axis=(0, 1))
    assert ((coverage > 0.9) & (coverage < 0.98)).all(), coverage
    assert 0.925 < coverage.mean() < 0.965


def test_the_power_is_learnt_and_the_criteria_prefer_the_right_scale():
    table = simulate(3, power=0.5, units=600)
    fits = {scale: fit(table, scale=scale).parameters for scale in ("box_cox", "log", "none")}
    assert fits["box_cox"]["power"] == pytest.approx(0.5, abs=0.12)
    assert min(fits, key=lambda scale: fits[scale]["aic"]) == "box_cox"
    as_plain = fit(table, scale="box_cox", power=1).parameters["log_likelihood"]
    assert as_plain == pytest.approx(fits["none"]["log_likelihood"])


def test_workers_change_no_figure_and_the_bar_shows_when_asked(capsys):
    table = simulate(4)
    alone = fit(table, indicators=["gini", "mean"], bootstrap=6, workers=1)
    assert capsys.readouterr().err == ""
    together = fit(table, indicators=["gini", "mean"], bootstrap=6, workers=3, progress=True)
    assert "100%" in capsys.readouterr().err
    assert_array_equal(alone["mean"].mse, together["mean"].mse)
    assert (alone.mse != fit(table, indicators=["gini", "mean"], bootstrap=6, seed=1).mse).all()


def test_a_fit_presents_itself_by_area_and_pairs_columns_by_name():
    table = simulate(5).assign(area=lambda t: "ward " + t.area.astype(str), z=list("abcdef") * 300)
    table["z"] = table.z.sample(frac=1, random_state=0).to_numpy()
    table["w"] = np.cos(np.arange(len(table)))
    found = fit(table, ["x", "z", "w"], bootstrap=10)
    swapped = fit(table, ["x", "z", "w"], population_covariates=table[["w", "x", "z"]][::-1])
    assert_allclose(swapped.estimate, found.estimate)
    frame = found["poverty_gap"].to_frame()
    assert frame.sample_size[["ward 0", "ward 10"]].tolist() == [0, 10]
    assert (frame.lower >= 0).all()
    assert "poverty_gap" in found["poverty_gap"].summary()
    assert "z=b" in found.coefficients().index
    assert found.residuals()["units' residuals"].std() == pytest.approx(1, abs=0.03)
    assert len(found.plot_residuals().axes) == 4
    with pytest.raises(ModelError, match="has head_count, poverty_gap, but not 'gini'"):
        found["gini"]


def test_defaults_and_doubts_are_noted():
    table = simulate(6)
    table.loc[5, "income"] = -3
    found = fit(table, poverty_line=None, population_covariates=1000 * table[["x"]].abs())
    notes = " ".join(found.notes)
    for words in ("shifted by 4", "60% of the sample's", "differs widely", "skewness"):
        assert words in notes


def test_unequal_spreads_are_noted_and_sound_data_draw_no_note():
    table = simulate(8, units=200)
    assert fit(table).notes == ()
    table["income"] = 20 * (table.income / 20) ** (1 + table.area % 2)
    assert "more spread out in some areas" in fit(table).notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indicators": "theil"}, "unknown indicator 'theil'"),
        ({"shift": -20}, "value is not above 20: raise shift"),
        ({"poverty_line": 0}, "poverty_line must be above 0"),
        ({"power": 0.5}, "power needs scale='box_cox'"),
        ({"bootstrap": -1}, "bootstrap must be a whole number from 0"),
        ({"population_area": np.arange(1800).astype(str)}, "area 3 is not in population_area"),
        ({"population_covariates": None}, "must have the same columns"),
        ({"population_covariates": np.full(1800, np.nan)}, "population_covariates: a covariate"),
        ({"population_weight": np.zeros(1800)}, "not above zero"),
        ({"columns": ["income"], "scale": "none"}, "does not vary within the areas"),
    ],
)
def test_unusable_input_is_refused(options, message):
    with pytest.raises(ModelError, match=message):
        fit(simulate(7), **options)
