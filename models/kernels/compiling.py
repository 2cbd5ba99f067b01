"""Compile a sampler's inner loops with numba, and keep the result on disk."""

import ast
import hashlib
import inspect
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
NO_CACHE_FOLDER = (
    "smallacre has no writable folder for its compiled samplers, so every run compiles them again. "
    "The estimates are the same. To save that time, set NUMBA_CACHE_DIR to a writable folder."
)


def compiled(function: Function) -> Function:
    """Compile on first use, to run without the interpreter's lock."""
    return cast(Function, numba.njit(nogil=True, **OPTIONS)(function))


def compiled_sum(function: Function) -> Function:
    """As `compiled`, but free to add in any order, as BLAS is, and so many terms at once."""
    return cast(
        Function, numba.njit(nogil=True, fastmath={"reassoc", "contract"}, **OPTIONS)(function)
    )


def compiled_and_cached(function: Function, *, nogil: bool = True) -> Function:
    """Compile a function that Python calls, with all that it calls, and cache it on disk.

    The cache is used only while the function's file, and every file that this reaches through
    relative imports, is unchanged. With nowhere to write, it warns and compiles in memory.
    """
    # numba builds in the constants and functions of other files, but watches this one alone.
    # It names its cache files after the function, so a digest in the name tells versions apart.
    function.__qualname__ += f"_{_digest_with_imports(Path(inspect.getfile(function)))}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=nogil, **OPTIONS)(function))
    except RuntimeError as error:
        if "no locator available" not in str(error):
            raise
    _warn_once_of_no_cache()
    return cast(Function, numba.njit(nogil=nogil, **OPTIONS)(function))


@cache
def _warn_once_of_no_cache() -> None:
    warnings.warn(NO_CACHE_FOLDER, RuntimeWarning, stacklevel=1)


def _digest_with_imports(path: Path) -> str:
    """A digest of a file, of those that it imports at any remove, and of this file's options."""
    reached, pending = set(), [path, Path(__file__)]
    while pending:
        if (file := pending.pop()) not in reached:
            reached.add(file)
            pending += _imported_files(file)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(reached))).hexdigest()[:12]


@cache
def _imported_files(path: Path) -> tuple[Path, ...]:
    """The files that a file's relative imports name. A kernel can see only top-level ones."""
    nodes = (node for node in ast.parse(path.read_bytes()).body if isinstance(node, ast.ImportFrom))
    return tuple(
        file for node in nodes if node.level for file in _candidates(path, node) if file.is_file()
    )


def _candidates(path: Path, node: ast.ImportFrom) -> Iterator[Path]:
    module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
    for stem in (module, *(module / alias.name for alias in node.names)):
        yield stem.parent / f"{stem.name}.py"
        yield stem / "__init__.py"
