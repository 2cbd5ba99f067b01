"""The pages on poverty, on space and time and on results, run as a reader would run them."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from manual import blocks, run_python
from numpy.testing import assert_allclose
from playwright.sync_api import sync_playwright
from seasons import SeasonFolder
from typer.testing import CliRunner

from smallacre.cli.main import app

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def run_page(page):
    return run_python(blocks(page, "python"))


def test_the_examples_of_results_find_what_was_simulated():
    assert run_page("results.md")["chosen"] == ["rain"]


def test_the_examples_of_space_and_time_find_what_was_simulated():
    names = run_page("space_and_time.md")
    assert names["both"].parameters["rho_space"] > 0.7
    assert names["both"].mse.mean() < names["over_time"].mse.mean() < names["noisy"].mse.mean()


def test_the_poverty_tutorial_ends_in_a_map(tmp_path, monkeypatch, prefect_server):
    monkeypatch.chdir(tmp_path)
    names = run_page("poverty.md")
    Path("season.toml").write_text(blocks("poverty.md", "toml")[0])
    for line in blocks("poverty.md", "sh")[0].splitlines():
        result = CliRunner().invoke(app, shlex.split(line)[1:])
        assert result.exit_code == 0, result.output

    season = SeasonFolder(tmp_path)
    season.warehouse = tmp_path / "wards.duckdb"
    found = season.frame("from estimates where level = 'area' order by area_id")
    assert_allclose(found.estimate, names["rates"].estimate)
    truth = (names["income"] < 12_000).groupby(names["census"].area).mean().to_numpy()
    assert ((found.lower_95 <= truth) & (truth <= found.upper_95)).mean() > 0.85

    if not CHROMIUM:
        pytest.skip("Chromium is not installed, so the map is not looked at")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        errors = []
        page.on("pageerror", errors.append)
        page.goto(f"{(tmp_path / 'wards.html').as_uri()}#view=estimates")
        shapes = page.locator("#estimate-map [aria-label=geo]").nth(1).locator("path")
        shapes.first.wait_for()
        drawn = shapes.evaluate_all(
            "paths => paths.map(path => [path.getBBox(), path.getAttribute('fill')])"
            ".map(([box, fill]) => [box.x, box.y, box.width / box.height, fill])"
        )
    assert errors == []
    x, y, shape, fill = zip(*drawn, strict=True)
    # North is up, and at 47° a degree of longitude is 0.68 of one of latitude.
    assert (len(x), x[0] < x[7], y[0] > y[40]) == (48, True, True)
    assert_allclose(shape, 0.68, atol=0.01)
    red = [int(re.findall(r"\d+", colour)[0]) for colour in fill]
    assert red[found.estimate.argmax()] == min(red) < max(red) == red[found.estimate.argmin()]
