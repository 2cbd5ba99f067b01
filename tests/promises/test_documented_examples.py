"""The examples in each release's manual still work, but for the changelog's upgrade steps."""

import shlex
import shutil

import pytest
from manual import ROOT, commands, examples, run_python, season_of
from pinned_releases import pinned_commits, read_examples
from typer.main import get_command
from typer.testing import CliRunner

import smallacre
from smallacre.cli.main import app
from smallacre.expectations.catalog import season_checks

CHANGELOG = (ROOT / "CHANGELOG.md").read_text("utf-8")
# Other tests run these pages' Python, as today's manual has it.
RUN_ELSEWHERE = ("methods", "designs", "poverty", "queries", "results", "space_and_time")
# The shell examples that need nothing but the crop demo's files.
SCRIPTS = ("checks.md", "exports.md", "queries.md", "releases.md")


def released(language):
    """Each page with its examples, once for all the releases that share them."""
    shown = (read_examples(commit)[language].items() for commit in pinned_commits())
    return sorted({(page, tuple(blocks)) for pages in shown for page, blocks in pages})


def each_block(language):
    return sorted({block for _, blocks in released(language) for block in blocks})


def with_upgrade_steps(words):
    """The commands that the changelog has a program run in the place of an old one."""
    if words[0] != "export" or "--release" in words:
        return [words]
    if "--public" in words:
        assert "`smallacre release NAME --by WHO` first" in CHANGELOG
        name, warehouse = words[words.index("--out") + 1], words[words.index("--warehouse") :]
        return [["release", name, "--by", "board chair", *warehouse], words]
    assert "Add `--confidential`" in CHANGELOG
    return [[*words, "--confidential"]]


def test_the_changelog_begins_with_this_version():
    assert CHANGELOG.split("\n## ")[1].startswith(smallacre.__version__)


def test_every_command_is_still_understood():
    program = get_command(app)
    found = [words for script in each_block("sh") for words in commands(script)]
    assert len(found) > 40
    for name, *arguments in found:
        assert program.commands[name].make_context(name, arguments).params


def test_every_season_is_still_accepted():
    assert all(season_checks(season_of(example).checks) for example in each_block("toml"))


def test_every_query_still_finds_rows(released_season):
    assert [sql for sql in each_block("sql") if not released_season.query(sql)] == []


def test_the_python_examples_still_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    today = examples()["python"]
    for page, blocks in released("python"):
        if page.removesuffix(".md") not in RUN_ELSEWHERE or set(blocks) - set(today.get(page, ())):
            assert run_python(blocks)


@pytest.mark.parametrize(
    "blocks",
    [pytest.param(blocks, id=page) for page, blocks in released("sh") if page in SCRIPTS],
)
def test_the_scripts_still_run(blocks, landed, tmp_path, monkeypatch):
    for folder in (tmp_path, tmp_path / "demo"):
        shutil.copytree(landed.folder, folder, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for old in (words for script in blocks for words in commands(script)):
        for words in with_upgrade_steps(old):
            result = CliRunner().invoke(app, words, catch_exceptions=False)
            assert result.exit_code == 0, f"{shlex.join(words)}: {result.output}"
        assert "--out" not in old or (tmp_path / old[old.index("--out") + 1]).stat().st_size
