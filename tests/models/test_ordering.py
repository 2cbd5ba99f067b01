"""The compiled sort and summaries against NumPy's, also where draws are far from bell-shaped."""

import numpy as np
import pytest

from smallacre.models.kernels.ordering import sort_with_places, summarise_columns


def awkward_draws(count):
    rng = np.random.default_rng(count)
    normal = rng.normal(size=count)
    return np.column_stack([
        1e9 + normal,
        rng.standard_cauchy(count),
        np.exp(5 * normal),
        np.maximum(normal, 1),
        rng.integers(0, 3, count),
        np.full(count, 0.1),
        np.sort(normal),
        np.where(np.arange(count) == 1, 1e12, normal),
    ])  # fmt: skip


@pytest.mark.parametrize("count", [2, 21, 3000])
def test_sorting_is_numpys(count):
    for values in np.ascontiguousarray(awkward_draws(count).T):
        ordered, places = np.empty(count), np.empty(count, np.intp)
        sort_with_places(values, ordered, places)
        np.testing.assert_array_equal(ordered, np.sort(values))
        np.testing.assert_array_equal(places, np.argsort(values, kind="stable"))


@pytest.mark.parametrize("count", [2, 21, 3000])
def test_summaries_are_numpys(count):
    draws, ranks = awkward_draws(count), [round(share * (count - 1)) for share in (0.025, 0.975)]
    mean, sd, *limits = summarise_columns(draws, *ranks)
    np.testing.assert_array_equal(limits, np.sort(draws, axis=0)[ranks])
    np.testing.assert_allclose(mean, draws.mean(axis=0), rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(sd, draws.std(axis=0, ddof=1), rtol=1e-9, atol=1e-12)
    assert (mean[5], sd[5]) == (0.1, 0)


def test_a_column_with_a_missing_draw_has_no_summary():
    draws = awkward_draws(50)
    draws[7, 0] = np.nan
    summary = summarise_columns(draws, 1, 48)
    assert np.isnan(summary[:, 0]).all()
    assert np.isfinite(summary[:, 1:]).all()
