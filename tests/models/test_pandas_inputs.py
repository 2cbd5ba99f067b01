"""pandas inputs pair up by label, and categories become indicators."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallacre.models as sm
from smallacre.models.categories import covariate_names
from smallacre.models.pandas_inputs import UnlikeIndexWarning


@pytest.fixture
def areas():
    rng = np.random.default_rng(2)
    table = pd.DataFrame(
        {"x": rng.uniform(1, 9, 18), "kind": [3, 1, 2] * 6}, list("abcdefghijklmnopqr")
    )
    table["variance"] = rng.uniform(1, 9, 18)
    table["y"] = 9 + table.x + table.kind.map({1: 0, 2: 30, 3: 10}) + rng.normal(0, 3, 18)
    return table


@pytest.fixture
def units():
    rng = np.random.default_rng(4)
    table = pd.DataFrame({"area": np.repeat(np.arange(8), 6), "x": rng.uniform(1, 9, 48)})
    table["tenure"] = rng.choice(["owner", "renter", "other"], 48)
    table["y"] = table.x + 5 * (table.tenure == "renter") + rng.normal(0, 2, 8)[table.area]
    return table.assign(y=table.y + rng.normal(0, 1, 48))


@pytest.mark.parametrize("model", [sm.fay_herriot, sm.subarea, sm.structural_model])
def test_the_same_labels_in_another_order_give_the_same_fit(areas, model):
    shuffled = areas.sample(frac=1, random_state=1)
    expected = model(areas.y.to_numpy(), areas.variance.to_numpy(), areas.x.to_numpy())
    assert_allclose(model(areas.y, shuffled.variance, areas.x[::-1]).estimate, expected.estimate)


def test_benchmarking_pairs_weights_with_the_columns_of_draws(areas):
    draws = pd.DataFrame([areas.y, 2 * areas.y + 1])
    assert_allclose(sm.benchmark(draws, 100, weights=areas.x[::-1]) @ areas.x, 100)


def test_unlike_indexes_pair_by_position_with_a_warning(areas):
    with pytest.warns(UnlikeIndexWarning, match="estimate and variance"):
        fit = sm.fay_herriot(areas.y, areas.variance.reset_index(drop=True))
    assert_allclose(fit.estimate, sm.fay_herriot(areas.y, areas.variance).estimate)


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("kind", ["category", str])
def test_a_category_gets_a_coefficient_for_each_level(areas, kind, intercept):
    column = areas.kind.astype(kind) if kind == "category" else "k" + areas.kind.astype(str)
    by_hand = np.column_stack([areas.x, areas.kind == 2, areas.kind == 3])
    covariates = areas[["x"]].assign(kind=column)
    fit = sm.fay_herriot(areas.y, areas.variance, covariates, intercept=intercept)
    assert_allclose(fit.estimate, sm.fay_herriot(areas.y, areas.variance, by_hand).estimate)
    assert len(covariate_names(covariates, intercept)) == 4 - intercept


def test_a_level_that_cannot_be_fitted_and_a_mistyped_number_are_refused(areas):
    with pytest.raises(sm.ModelError, match="no sampled area has kind=2"):
        sm.fay_herriot(areas.y.mask(areas.kind == 2), areas.variance, areas.kind.astype("category"))
    with pytest.raises(sm.ModelError, match="must be numeric"):
        sm.fay_herriot(areas.y, areas.variance, ["1O", *map(str, areas.x[1:])])


@pytest.mark.parametrize("level", ["a squatter", "tied"])
@pytest.mark.parametrize("kind", ["category", str])
def test_a_level_that_only_the_population_has_is_named(units, level, kind):
    census = units.assign(tenure=[level, *units.tenure[1:]]).astype({"tenure": kind})
    given = units.y, units[["x", "tenure"]], units.area
    table = census[["tenure", "x"]]
    with pytest.raises(sm.ModelError, match=f"no sampled unit has tenure={level}"):
        sm.empirical_best(*given, population_area=census.area, population_covariates=table)
    with pytest.raises(sm.ModelError, match=f"no sampled unit has tenure={level}"):
        sm.unit_level(*given, population_area=np.arange(8), population_means=table[:8])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (7.0, "the covariate odd is constant"),
        (np.nan, r"a covariate \(odd\) is missing"),
        (["1O", *"123456789" * 6], "the column odd of covariates must be numeric"),
    ],
)
def test_a_faulty_covariate_is_called_by_its_name(areas, units, fault, message):
    def with_fault(table):
        return table[["x"]].assign(odd=fault[: len(table)] if isinstance(fault, list) else fault)

    for model in (sm.fay_herriot, sm.subarea, sm.mixture_model):
        with pytest.raises(sm.ModelError, match=message):
            model(areas.y, areas.variance, covariates=with_fault(areas))
    given = units.y, with_fault(units), units.area
    with pytest.raises(sm.ModelError, match=message):
        sm.unit_level_tests(*given)
    with pytest.raises(sm.ModelError, match=message):
        sm.empirical_best(*given, population_area=units.area, population_covariates=given[1])


def test_a_level_that_one_stratum_lacks_is_named(units):
    with pytest.raises(sm.ModelError, match=r"tenure=renter is constant.* in stratum False"):
        sm.unit_level_tests(units.y, units.tenure, units.area, stratum=units.tenure == "renter")


def test_a_category_of_units_takes_each_areas_shares(units):
    means = pd.DataFrame({"tenure=renter": np.linspace(0.2, 0.5, 8), "x": 5, "tenure=owner": 0.4})
    options = {"area": units.area, "population_area": np.arange(8)}
    fit = sm.unit_level(units.y, units[["x", "tenure"]], population_means=means, **options)
    by_hand = np.column_stack([units.x, units.tenure == "owner", units.tenure == "renter"])
    ordered = means[["x", "tenure=owner", "tenure=renter"]].to_numpy()
    expected = sm.unit_level(units.y, by_hand, population_means=ordered, **options)
    assert_allclose(fit.estimate, expected.estimate)
    with pytest.raises(sm.ModelError, match="in a column tenure=owner"):
        sm.unit_level(units.y, units[["x", "tenure"]], population_means=means[["x"]], **options)


@pytest.mark.parametrize("finite", [False, True])
def test_a_subset_of_areas_gets_the_figures_that_it_has_among_all(units, finite):
    def fit(wanted):
        return sm.unit_level(
            units.y,
            units.x,
            units.area,
            population_area=wanted,
            population_means=4 + np.array(wanted) / 4,
            population_size=50,
            finite_population=finite,
        )

    whole, part = fit(list(range(8))), fit([5, 2])
    assert list(part.areas) == [5, 2]
    assert_allclose(part.estimate, whole.estimate[[5, 2]])
    assert_allclose(part.mse, whole.mse[[5, 2]])
    with pytest.warns(UserWarning, match="check that they are two areas"):
        fit([5, 12])
    with pytest.raises(sm.ModelError, match="spell them alike"):
        sm.unit_level(units.y, None, units.area, population_area=["01", "02"])


def test_digits_as_text_are_a_category():
    value, kind = [50, 20, 36, 48, 21, 35, 51, 19, 40], list("123") * 3
    expected = sm.fay_herriot(value, 4.0, pd.Categorical(kind)).estimate
    for covariates in (kind, pd.DataFrame({"kind": kind})):
        assert_allclose(sm.fay_herriot(value, 4.0, covariates).estimate, expected)
