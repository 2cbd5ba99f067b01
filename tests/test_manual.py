"""The manual against the product: its links, season keys, commands and examples."""

import re

import pytest
from manual import ROOT, blocks, commands, pages, season_of
from typer.main import get_command

from smallacre.cli.main import app
from smallacre.expectations.catalog import SUITES, season_checks
from smallacre.season.files import SourceFile
from smallacre.season.schema import Season

PAGES = pages()
MANUAL = "\n".join(page.read_text() for page in PAGES)


def every(language):
    return [block for page in PAGES for block in blocks(page, language)]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_every_page_key_command_and_suite_is_described():
    sections = ("sources", "model", "records", "compare", "rounding", "publication")
    models = [SourceFile, *(Season.model_fields[name].annotation for name in sections)]
    keys = [key for model in models for key in model.model_fields]
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", MANUAL))))
    assert {*keys, *get_command(app).commands, *SUITES} - words == set()
    assert all(f"docs/{page.name}" in PAGES[0].read_text() for page in PAGES[1:])


@pytest.mark.parametrize("example", every("toml"), ids=lambda text: text.split("\n")[0])
def test_each_season_example_is_accepted(example):
    assert season_checks(season_of(example).checks)


def test_each_command_example_is_understood():
    program, found = get_command(app), [one for script in every("sh") for one in commands(script)]
    assert len(found) > 40
    for name, *arguments in found:
        assert program.commands[name].make_context(name, arguments).params


def test_the_lineage_query_reaches_every_source(landed):
    [query] = blocks("warehouse.md", "sql")
    assert {"survey", "fsa", "cdl", "state_targets"} <= set(landed.frame(query)["source"])
