"""Run a bootstrap's replicates on threads, with a progress bar."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .errors import ModelError
from .inputs import Floats, Seed, generator


def check_count(value: int, name: str, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise ModelError(f"{name} must be a whole number from {least}, not {value!r}")


def replicates(
    replicate: Callable[[np.random.Generator], Floats],
    count: int,
    seed: Seed,
    workers: int | None,
    progress: bool | None,
) -> Iterator[Floats]:
    """The results of `count` replicates, in order.

    Each has a random stream of its own, so the result does not depend on `workers`. If `progress`
    is None, the bar is shown in a terminal or a notebook.
    """
    from rich.console import Console
    from rich.progress import track

    if workers is not None:
        check_count(workers, "workers", 1)
    console = Console(stderr=True)
    is_shown = console.is_terminal or console.is_jupyter if progress is None else progress
    pool = ThreadPoolExecutor(workers or os.cpu_count())
    try:
        results = pool.map(replicate, generator(seed).spawn(count))
        yield from track(results, "Bootstrap", count, console=console) if is_shown else results
    finally:
        # An interrupt should not wait for every replicate.
        pool.shutdown(cancel_futures=True)
