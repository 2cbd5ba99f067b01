"""The pages of a checkout's manual, and the examples in them."""

import re
import shlex
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
LANGUAGES = ("sh", "toml", "sql", "python")


def pages(root=ROOT):
    return [root / "README.md", *sorted((root / "docs").glob("*.md"))]


def blocks(page, language):
    """`page` is a path, or the name of one of today's pages."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def examples(root=ROOT):
    """By language and page."""
    return {
        language: {page.name: found for page in pages(root) if (found := blocks(page, language))}
        for language in LANGUAGES
    }


def run_python(code_blocks):
    """Run a page's blocks in turn, and return the names that they define."""
    assert code_blocks
    names = {}
    for block in code_blocks:
        exec(block, names)
    return names


def season_of(example):
    """The season that a TOML example is a part of."""
    from smallacre.season.schema import Season

    given = {"year": 2024} | tomllib.loads(example)
    sources = given.setdefault("sources", {})
    if not {"published", "census"} & set(sources):
        sources.setdefault("survey", "survey.csv")
    return Season(**given)


def commands(script):
    """The arguments of each smallacre command in a shell example."""
    found = re.findall(r'^smallacre ((?:"[^"]*"|\\\n|.)*)', script, re.MULTILINE)
    return [shlex.split(one.replace("\\\n", ""), comments=True) for one in found]
