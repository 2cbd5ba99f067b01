"""What the code imports and what pyproject.toml declares are the same."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions, version
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SOURCE_FOLDERS = PYPROJECT["tool"]["setuptools"]["package-dir"].values()
EXTRAS = PYPROJECT["project"]["optional-dependencies"]
DISTRIBUTIONS = packages_distributions()

# fsspec imports these itself, by a URL's scheme.
OBJECT_STORE_DRIVERS = {"s3fs", "gcsfs", "adlfs"}
# A benchmark compares with it where it is installed.
OPTIONAL_PEERS = {"samplics"}
INTERNALS_CALLED = ["great-expectations", "nutpie", "prefect", "pymc", "pytensor"]


def requirements(*lists):
    parsed = [Requirement(line) for lines in lists for line in lines]
    return {canonicalize_name(one.name): one for one in parsed}


REQUIRED = requirements(PYPROJECT["project"]["dependencies"])
OPTIONAL = requirements(*(lines for extra, lines in EXTRAS.items() if extra != "dev"))
FOR_DEVELOPERS = requirements(EXTRAS["dev"])


def python_files(folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*.py")]


def imported_libraries(paths, own_modules=()):
    modules = set()
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import):
            modules |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules.add(node.module.split(".")[0])
    modules -= {"smallacre", *sys.stdlib_module_names, *own_modules}
    return {canonicalize_name(DISTRIBUTIONS.get(module, [module])[0]) for module in modules}


def test_the_source_imports_exactly_what_is_declared():
    declared = {*REQUIRED, *OPTIONAL} - OBJECT_STORE_DRIVERS
    assert imported_libraries(python_files(SOURCE_FOLDERS)) == declared


def test_tests_and_benchmarks_import_only_what_is_declared():
    paths = python_files(["tests", "benchmarks", "scripts"])
    own_modules = [path.parent.name if path.stem == "__init__" else path.stem for path in paths]
    imported = imported_libraries(paths, own_modules)
    assert imported - OPTIONAL_PEERS <= {*REQUIRED, *FOR_DEVELOPERS}


@pytest.mark.parametrize("name", INTERNALS_CALLED)
def test_a_library_whose_internals_we_call_is_held_to_the_tested_minor_release(name):
    tested, allowed = Version(version(name)), REQUIRED[name].specifier
    assert tested in allowed
    assert f"{tested.major}.{tested.minor + 1}" not in allowed
    assert f"{tested.major}.{tested.minor - 1}" not in allowed


def test_each_pinned_version_lies_in_its_declared_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    declared = FOR_DEVELOPERS | OPTIONAL | REQUIRED
    for name, pin in requirements(line for line in lines if not line.startswith("#")).items():
        [pinned] = pin.specifier
        assert pinned.version in declared[name].specifier, name
