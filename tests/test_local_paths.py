"""An address is never taken for a local path."""

import inspect
from pathlib import Path

import pytest
from typer.main import get_command

import smallacre
from smallacre.cli.main import app
from smallacre.remote.cache import Cache
from smallacre.remote.upload import output_file
from smallacre.season.errors import InputError
from smallacre.season.local_paths import warehouse_path
from smallacre.tasks.reruns import rerun_requests
from smallacre.tasks.run import new_request, open_run

# No library knows this scheme, so nothing could be contacted even if a refusal were missing.
ADDRESS = "nostore://me:SECRET@bucket/w.duckdb"


@pytest.fixture(autouse=True)
def nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert list(tmp_path.iterdir()) == []


def assert_refused(call, *arguments, **keywords):
    with pytest.raises(InputError) as refusal:
        call(*arguments, **keywords)
    assert [problem.check for problem in refusal.value.problems] == ["local_path"]
    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize(
    "given",
    [
        ADDRESS,
        Path(ADDRESS),
        f" zip::{ADDRESS}",
        ":memory:",
        "md:a?token=SECRET",
        "",
        None,
        "~no1/w",
    ],
)
def test_a_warehouse_that_is_no_local_file_is_refused(given):
    assert_refused(warehouse_path, given)


def test_a_local_path_stays_and_the_home_folder_is_found():
    for text in ("w.duckdb", "C://data/w.duckdb", "runs/s3:/w.duckdb", "at-12:30.duckdb"):
        assert warehouse_path(text) == Path(text)
    with output_file("~/a.csv") as out:
        assert (out.parent, warehouse_path("~/w").parent) == (Path.home(), Path.home())


def test_every_path_of_every_command_is_refused_as_it_is_parsed():
    commands = get_command(app).commands
    lines = [
        [name, *(one.opts if one.opts[0].startswith("-") else []), ADDRESS]
        for name, command in commands.items()
        for one in command.params
        if one.name in ("warehouse", "season", "folder")
    ]
    assert len(lines) > 20
    for name, *words in lines:
        assert_refused(commands[name].make_context, name, words)


@pytest.mark.parametrize("name", sorted(set(smallacre.__all__) - {"SmallacreError"}))
def test_every_python_function_refuses_one(name):
    function = getattr(smallacre, name)
    parameters = inspect.signature(function).parameters.values()
    needed = [one for one in parameters if one.default is one.empty and one.kind != one.VAR_KEYWORD]
    assert_refused(function, **{one.name: "a.csv" for one in needed}, warehouse=ADDRESS)


def test_the_flows_steps_and_the_cache_refuse_one(monkeypatch):
    assert_refused(new_request, "run", ADDRESS, None)
    assert_refused(open_run(new_request("run", "season.toml", None), ADDRESS).__enter__)
    assert_refused(rerun_requests, ADDRESS, None, 0)
    monkeypatch.setenv("SMALLACRE_DOWNLOADS", ADDRESS)
    assert_refused(Cache.of_season, "season.toml")
