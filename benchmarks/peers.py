"""Time each method beside a peer on the same data, in CPU seconds on one thread.

R's sae and emdi are in neither Debian, PyPI nor conda-forge, and the empirical best predictor of
samplics 0.6.1 raises an error in `fit`. So those methods are set beside the textbook forms in
plain_methods.py. The plain Fay-Herriot model is set beside samplics' if that is installed. Without
the Austrian data the bootstrap is left out.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
import plain_methods as plain
from measuring import SHARED, print_table
from scipy.spatial import Delaunay
from threadpoolctl import threadpool_limits

from smallacre import models
from smallacre.models.inputs import Floats

AUSTRIA = SHARED / "data" / "peers" / "austria_households.csv.gz"
COVARIATES = ["eqsize", "cash", "self_empl", "age_ben"]
LINE, SHIFT = 10_900, 3_000
# emdi's default.
POPULATIONS = 50
ROUNDS, LEAST_SECONDS = 9, 1.0

Fit = Callable[[], tuple[Floats, Floats]]
# What is fitted, smallacre's call, and each peer's by name.
Case = tuple[str, Callable[[], models.Estimates], dict[str, Fit]]


def random_map(areas: int, rng: np.random.Generator) -> Any:
    """The neighbours of the cells around random points, which are the first that `rng` draws."""
    corners = Delaunay(rng.random((areas, 2))).simplices
    return models.proximity_matrix(range(areas), corners.ravel(), np.roll(corners, 1, 1).ravel())


def simulate(areas: int, periods: int) -> tuple[Floats, Floats, Floats, Any]:
    """Estimates, variances and a design by area and then period; and a random map's neighbours."""
    rng = np.random.default_rng(0)
    near = random_map(areas, rng)
    lasting = np.linalg.solve(np.eye(areas) - 0.6 * near.toarray(), rng.normal(size=areas))
    series = rng.normal(size=(periods, areas)) * (periods > 1)
    for period in range(1, periods):
        series[period] += 0.5 * series[period - 1]
    x = np.column_stack([np.ones(series.size), rng.normal(0, 2, (series.size, 2))])
    variance = rng.lognormal(0, 0.7, series.size)
    return (
        rng.normal(x.sum(axis=1) + (lasting + series).T.ravel(), variance**0.5),
        variance,
        x,
        near,
    )


def by_samplics(y: Floats, variance: Floats, x: Floats) -> tuple[Floats, Floats]:
    with warnings.catch_warnings(action="ignore"):
        from samplics import EblupAreaModel

        model, areas = EblupAreaModel(), np.arange(len(y))
        model.fit(y, x, areas, np.sqrt(variance))
        model.predict(x, areas)
    return np.array([*model.area_est.values()]), np.array([*model.area_mse.values()])


def area_level_cases() -> Iterator[Case]:
    y, variance, x, near = simulate(1000, 1)
    dense, given = near.toarray(), (y, variance, x[:, 1:])
    spatial, start = (lambda at: plain.spatial(dense, *at)), np.array([np.median(variance), 0.5])
    yield (
        "Spatial Fay-Herriot, 1,000 areas",
        partial(models.spatial_fay_herriot, *given, near),
        {"dense": partial(plain.fisher_scoring, y, variance, x, spatial, start, dense)},
    )
    if find_spec("samplics"):
        peer: dict[str, Fit] = {f"samplics {version('samplics')}": partial(by_samplics, *given)}
        yield "Fay-Herriot, 1,000 areas", partial(models.fay_herriot, *given), peer
    yield (
        "Adjusted likelihood, 1,000 areas",
        partial(models.fay_herriot, *given, method="amrl"),
        {"dense": partial(plain.adjusted, y, variance, x)},
    )
    noise = np.tile([0, 0.1, 0.2], (len(y), 1))
    yield (
        "Ybarra-Lohr, 1,000 areas",
        partial(models.ybarra_lohr, *given, noise[:, 1:], "moments"),
        {"plain": partial(plain.noisy_covariates, y, variance, x, noise)},
    )
    y, variance, x, near = simulate(200, 5)
    panel = y, variance, x[:, 1:], *np.divmod(np.arange(len(y)), 5)
    scoring, start = partial(plain.fisher_scoring, y, variance, x), np.array([1, 1, 0.5, 0.5])
    yield (
        "Rao-Yu, 200 areas × 5 years",
        partial(models.rao_yu, *panel),
        {"dense": partial(scoring, plain.over_time(None, 200, 5), start[:3])},
    )
    yield (
        "Space-time, 200 areas × 5 years",
        partial(models.space_time, *panel, near),
        {"dense": partial(scoring, plain.over_time(near.toarray(), 200, 5), start)},
    )


def head_count(income: Floats) -> Floats:
    return np.asarray((income < LINE).mean(axis=-1))


def gini(income: Floats) -> Floats:
    count = income.shape[-1]
    return np.asarray(
        np.sort(income) @ np.arange(1 - count, count, 2) / count / income.sum(axis=-1)
    )


def bootstrap_cases(replicates: int) -> Iterator[Case]:
    table = pd.read_csv(AUSTRIA)
    table["area"] = pd.factorize(table["area"])[0]
    sample, rest = table[table["sampled"] == 1], table[table["sampled"] == 0]
    seen, unseen = (
        (np.column_stack([np.ones(len(part)), part[COVARIATES]]), part["area"].to_numpy())
        for part in (sample, rest)
    )
    logs = np.log(sample["income"].to_numpy() + SHIFT)
    for indicator in (head_count, gini):
        ours = partial(
            models.empirical_best,
            sample["income"],
            sample[COVARIATES],
            sample["area"],
            population_area=rest["area"],
            population_covariates=rest[COVARIATES],
            indicators=indicator.__name__,
            poverty_line=LINE,
            shift=SHIFT,
            add_sample=True,
            bootstrap=replicates,
            workers=1,
            progress=False,
        )
        of_logs = partial(lambda logs, of: of(np.exp(logs) - SHIFT), of=indicator)
        arguments = (logs, *seen), unseen, of_logs, POPULATIONS, replicates
        peers: dict[str, Fit] = {"plain": partial(plain.empirical_best, *arguments)}
        yield f"Austria, {indicator.__name__}, {replicates} replicates", ours, peers


def timed(call: Callable[[], Any]) -> float:
    """The mean time of as many calls as fill `LEAST_SECONDS`."""
    started, calls = time.process_time(), 0
    while (spent := time.process_time() - started) < LEAST_SECONDS:
        call()
        calls += 1
    return spent / calls


def timed_in_turn(ours: Callable[[], Any], peer: Fit) -> list[str]:
    """Medians, and the ratio's range. In turn, both sides meet the same noise of the machine."""
    seconds, theirs = np.array([(timed(ours), timed(peer)) for _ in range(ROUNDS)]).T
    ratios = theirs / seconds
    return [
        f"{np.median(seconds):.3f}",
        f"{np.median(theirs):.2f}",
        f"{np.median(ratios):.0f} ({ratios.min():.0f} to {ratios.max():.0f})",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=50, help="of each bootstrap")
    replicates, cases, rows = parser.parse_args().replicates, list(area_level_cases()), []
    if AUSTRIA.exists():
        cases += bootstrap_cases(replicates)
    else:
        print(f"{AUSTRIA} is absent, so the bootstrap is left out.")
    if not find_spec("samplics"):
        print("samplics is not installed, so the plain Fay-Herriot model is left out.")
    for title, ours, peers in cases:
        fit = ours()  # Not timed, since the first call may have to compile.
        for name, peer in peers.items():
            estimate, mse = peer()
            gap = np.abs((estimate - fit.estimate) / fit.se).max()
            times = timed_in_turn(ours, peer)
            rows.append([title, name, *times, f"{gap:.1g}", f"{mse.sum() / fit.mse.sum():.3f}"])
    print_table(
        "Model, Peer, smallacre (s), Peer (s), Times faster, Largest gap (in SEs), "
        "Peer's MSE over ours",
        rows,
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
