import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse, spatial

from smallacre.models import ModelError
from smallacre.models.correlated import mse, rao_yu, space_time, spatial_fay_herriot
from smallacre.models.correlated.dissection import dissect
from smallacre.models.correlated.sparse_cholesky import Factor
from smallacre.models.proximity import proximity_matrix


def random_map(count, rng):
    corners = spatial.Delaunay(rng.random((count, 2))).simplices
    return proximity_matrix(np.arange(count), corners.ravel(), np.roll(corners, 1, 1).ravel())


def effects_covariance(proximity, years, area=1.0, time=1.0, in_space=0.6, in_time=0.5):
    filtered = np.eye(proximity.shape[0]) - in_space * proximity.toarray()
    lasting = np.kron(area * np.linalg.inv(filtered.T @ filtered), np.ones((len(years),) * 2))
    series = time / (1 - in_time**2) * in_time ** np.abs(np.subtract.outer(years, years))
    return lasting + np.kron(np.eye(len(filtered)), series)


def simulate(rng, proximity, years=(0,), **parameters):
    """A long table, with a tenth of its rows unsampled."""
    root = np.linalg.cholesky(effects_covariance(proximity, years, **parameters))
    rows = pd.MultiIndex.from_product([range(proximity.shape[0]), years], names=["area", "year"])
    table = rows.to_frame(index=False)
    table["x"], table["v"] = rng.normal(size=len(root)), rng.lognormal(0, 1, len(root))
    table["truth"] = 5 + table.x + root @ rng.normal(size=len(root))
    table["y"] = rng.normal(table.truth, np.sqrt(table.v))
    return table.assign(y=table.y.mask(rng.random(len(root)) < 0.1))


def dense_fit(table, effects):
    """The restricted deviance, the predictor, its errors' covariance, and leave-one-out scores."""
    design, seen = np.column_stack([np.ones(len(table)), table.x]), table.y.notna().to_numpy()
    inverse, y = np.linalg.inv(effects[seen][:, seen] + np.diag(table.v[seen])), table.y[seen]
    information = design[seen].T @ inverse @ design[seen]
    to_beta = np.linalg.solve(information, design[seen].T @ inverse)
    projection = inverse - inverse @ design[seen] @ to_beta
    deviance = (
        y @ projection @ y - np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(information)[1]
    )
    weights = design @ to_beta + effects[:, seen] @ projection
    left = weights @ np.eye(len(table))[seen] - np.eye(len(table))
    errors = left @ effects @ left.T + weights * table.v[seen].to_numpy() @ weights.T
    return deviance, weights @ y, errors, projection @ y / np.sqrt(projection.diagonal())


@pytest.mark.parametrize("shape", ["map", "islands", "chain", "all neighbours", "star"])
def test_the_sparse_factor_agrees_with_a_dense_one(shape):
    rng = np.random.default_rng(0)
    links = {
        "map": lambda: random_map(300, rng),
        "islands": lambda: sparse.block_diag([random_map(90, rng), sparse.csr_array((80, 80))] * 2),
        "chain": lambda: sparse.eye_array(200, k=1),
        "all neighbours": lambda: sparse.csr_array(rng.random((70, 70))),
        "star": lambda: sparse.coo_array((np.ones(99), (np.zeros(99), range(1, 100))), (100, 100)),
    }[shape]()
    matrix = sparse.csr_array(links + links.T)
    matrix = (matrix + sparse.diags_array(matrix.sum(axis=1) + 0.1)).tocsr()
    factor, inverse = Factor(dissect(matrix), matrix.data), np.linalg.inv(matrix.toarray())
    assert_allclose(factor.solve(np.eye(len(inverse))), inverse, atol=1e-12)
    assert factor.log_determinant == pytest.approx(-np.linalg.slogdet(inverse)[1])
    held = sparse.csr_array((factor.inverse_in_pattern(), matrix.indices, matrix.indptr)).toarray()
    assert_allclose((held + held.T) / 2, inverse * (matrix.toarray() != 0), atol=1e-12)


def test_a_ragged_panel_with_gaps_is_at_the_dense_likelihoods_peak():
    rng, years = np.random.default_rng(1), np.array([2015, 2016, 2018, 2019])
    proximity = random_map(70, rng)
    table = simulate(rng, proximity, years)
    table.loc[table.area == 3, "y"] = np.nan
    given = table.drop([9, 30, 31]).sample(frac=1, random_state=0)
    table.loc[[9, 30, 31], "y"] = np.nan
    labelled = pd.DataFrame(proximity.toarray())
    fit = space_time(given.y, given.v, given.x, given.area, given.year, labelled)
    found = [fit.parameters[n] for n in ("sigma2_area", "sigma2_time", "rho_space", "rho_time")]

    def dense(point):
        return dense_fit(table, effects_covariance(proximity, years, *point))

    assert_allclose(optimize.approx_fprime(found, lambda x: dense(x)[0], 1e-7), 0, atol=1e-3)
    _, estimate, errors, scores = dense(found)
    frame = fit.to_frame().sort_index()
    assert_allclose(frame.estimate, estimate[frame.index])
    assert_allclose(frame.outlier_score.dropna(), scores)
    assert_allclose(frame.se**2, errors.diagonal()[frame.index], rtol=0.1)
    # A sum over areas needs the errors' correlations too.
    rows, scale = given.index, fit.se / np.sqrt(errors.diagonal()[given.index])
    sums = np.column_stack([given.year == 2019, (given.area == 5) * (given.year - 2017)])
    expected = (scale * sums.T) @ errors[rows][:, rows] @ (scale * sums.T).T
    assert_allclose(fit.sum_mse(sparse.csr_array(sums)), expected.diagonal())
    assert_allclose(fit.sum_mse(np.arange(len(rows)) == 7), fit.mse[7])


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_probing_many_areas_at_once_changes_the_mse_by_little(monkeypatch, method):
    rng = np.random.default_rng(2)
    proximity = random_map(500, rng)
    table = simulate(rng, proximity, time=0)
    probed = spatial_fay_herriot(table.y, table.v, table.x, proximity, method)
    monkeypatch.setattr(mse, "MOST_AREAS_PROBED_SINGLY", 500)
    monkeypatch.setattr(mse, "CELLS_PER_BATCH", 100_000)
    exact = spatial_fay_herriot(table.y, table.v, table.x, proximity.toarray(), method)
    assert_allclose(probed.se, exact.se, rtol=5e-3)


MODELS = {
    "spatial": ({"time": 0}, lambda t, near: spatial_fay_herriot(t.y, t.v, t.x, near)),
    "rao_yu": ({"in_space": 0}, lambda t, _: rao_yu(t.y, t.v, t.x, t.area, t.year)),
    "dynamic": (
        {"area": 0},
        lambda t, _: rao_yu(t.y, t.v, t.x, t.area, t.year, dynamic=True),
    ),
    "space_time": ({}, lambda t, near: space_time(t.y, t.v, t.x, t.area, t.year, near)),
}


@pytest.mark.parametrize("name", MODELS)
def test_intervals_cover(name):
    (parameters, fit), rng = MODELS[name], np.random.default_rng(3)
    proximity, years = random_map(60 if name == "spatial" else 25, rng), np.arange(4)
    frames = []
    for _ in range(60):
        table = simulate(rng, proximity, years[: 1 if name == "spatial" else 4], **parameters)
        frames.append(fit(table, proximity).to_frame().assign(truth=table.truth))
    frame = pd.concat(frames)
    is_covered = frame.truth.between(frame.lower, frame.upper)
    assert 0.93 < is_covered.mean() < 0.97
    assert 0.91 < is_covered[frame.direct.isna()].mean() < 0.98


def test_with_no_effects_at_all_the_mse_stays_sane_and_a_note_says_so():
    rng = np.random.default_rng(4)
    proximity = random_map(20, rng)
    fits = [spatial_fay_herriot(rng.normal(size=20), 1.0, None, proximity) for _ in range(25)]
    assert all(((fit.mse > 0) & (fit.mse < 2)).all() for fit in fits)
    at_zero = [fit for fit in fits if fit.parameters["sigma2_u"] == 0]
    assert at_zero
    assert all("sigma2_u is estimated as zero" in fit.summary() for fit in at_zero)


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_with_no_effects_the_unit_does_not_choose_among_equally_good_correlations(method):
    rng, compared = np.random.default_rng(0), 0
    for _ in range(12):
        proximity = random_map(40, rng)
        table = simulate(rng, proximity, area=1e-6, time=1e-6)
        first, *others = (
            spatial_fay_herriot(unit * table.y, unit**2 * table.v, table.x, proximity, method)
            for unit in (1, 3, 7)
        )
        compared += first.parameters["sigma2_u"] == 0
        for unit, other in zip((3, 7), others, strict=True):
            assert_allclose(other.mse / unit**2, first.mse, rtol=1e-5)
    assert compared


@pytest.fixture(scope="module")
def wards():
    rng = np.random.default_rng(5)
    proximity = random_map(30, rng)
    table = simulate(rng, proximity, time=0).rename(index="ward {}".format)
    return table, pd.DataFrame(proximity.toarray(), table.index, table.index)


def test_order_unit_and_scaling_of_rows_change_nothing(wards):
    table, near = wards
    fit = spatial_fay_herriot(table.y, table.v, table.x, near.to_numpy())
    shuffled = (near > 0).iloc[::-1].sample(frac=1, axis=1, random_state=0)
    other = spatial_fay_herriot(1e6 * table.y + 1e9, 1e12 * table.v[::-1], table.x, shuffled)
    assert_allclose((other.estimate - 1e9) / 1e6, fit.estimate, rtol=1e-6)
    assert_allclose(other.se / 1e6, fit.se, rtol=1e-6)
    assert "each row of proximity was scaled to add to one" in other.notes
    assert list(other.to_frame().index) == list(table.index)


def test_a_nearly_exact_area_keeps_its_estimate(wards):
    table, near = wards
    variance = table.v.mask(table.index == table.y.first_valid_index(), 1e-14)
    frame = spatial_fay_herriot(table.y, variance, table.x, near).to_frame().dropna().iloc[0]
    assert frame.estimate == pytest.approx(frame.direct, abs=1e-9)
    assert frame.se == pytest.approx(1e-7, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda near: near.iloc[1:, 1:], r"shape \(29, 29\), but there are 30"),
        (lambda near: near + np.eye(30), "its own neighbour"),
        (lambda near: -near, "negative"),
        (lambda near: near.replace(0, np.nan), "missing or infinite"),
        (lambda near: 0 * near, "no area has a neighbour"),
        (lambda near: near.rename(index=str.upper), "does not hold the areas' labels"),
    ],
)
def test_an_unusable_proximity_is_refused(wards, change, message):
    table, near = wards
    with pytest.raises(ModelError, match=message):
        spatial_fay_herriot(table.y, table.v, table.x, change(near))


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ([1, 2, 2] * 5, "needs 3 periods or more, not 2"),
        ([1, 2, 3] * 4 + [1, 1, 3], "a pair of area and time is repeated in 2"),
        ([1, 2.5, 3] * 5, "not a whole number"),
        (range(15), None),
    ],
)
def test_an_unusable_time_is_refused(time, message):
    area = np.repeat(range(5), 3) if message else range(15)
    with pytest.raises(ModelError, match=message or "3 periods or more in at least one"):
        rao_yu(np.sin(np.arange(15)), 1.0, None, area, time)


def test_a_table_of_pairs_becomes_a_matrix():
    near = proximity_matrix(list("cabd"), ["a", "b", "b"], ["b", "c", "a"]).toarray()
    assert_allclose(near, [[0, 0, 1, 0], [0, 0, 1, 0], [0.5, 0.5, 0, 0], [0, 0, 0, 0]])
    assert proximity_matrix(["a", "b", "c"], ["a", "a"], ["b", "c"], [3, 1])[0, 1] == 0.75
    with pytest.raises(ModelError, match="neighbour 'z' is not among the areas"):
        proximity_matrix(["a", "b"], ["a"], ["z"])
