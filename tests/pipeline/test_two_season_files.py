"""A run never replaces another season file's figures without a word."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from smallacre.season.errors import InputError
from smallacre.season.loader import load_season
from smallacre.season.vocabulary import ALL, FitKey
from smallacre.tasks import replacing
from smallacre.warehouse.makers import StandingFit
from smallacre.warehouse.runs import RunRequest

KEY = FitKey(ALL, ALL)
STUDY = 'program = "custom"\nyear = 2024\nsources.survey = "{}.csv"\nmodel.method = "direct"\n'


def test_a_second_study_is_refused_until_it_may_replace_the_first(blank):
    for name, value in (("income", 400), ("rent", 90)):
        blank.write(f"{name}.toml", STUDY.format(name))
        blank.write(f"{name}.csv", f"area,estimate,se,reports\nA,{value},2,40\nB,{value},3,40\n")
    income, rent = blank.folder / "income.toml", blank.folder / "rent.toml"
    figure = "select max(estimate) from estimates"
    assert blank.run(path=income).status == "succeeded"

    assert blank.run(path=rent).status == "refused"
    [message] = blank.failures().message
    assert str(income) in message
    assert blank.one(figure) == 400
    assert blank.query("from outstanding_failures") == []

    assert blank.run(path=rent, replace=True).status == "succeeded"
    assert blank.one(figure) == 90


@pytest.fixture
def verdict(tmp_path, monkeypatch):
    """What the guard makes of a run of new.toml, where old.toml made the standing fit."""
    old, new = tmp_path / "old.toml", tmp_path / "new.toml"
    new.write_text('year = 2024\nsources.survey = "survey.csv"\n')
    monkeypatch.setattr(replacing.runs, "update", lambda *_, **__: None)

    def verdict(
        overrides=(),
        program="custom",
        is_gone=False,
        input_hash="other",
        parent=None,
        **request,
    ):
        if not is_gone:
            old.touch()
        fit = StandingFit(
            key=KEY,
            input_hash="same",
            run_number=2,
            season_path=str(old),
            season_place=str(old),
            settings=load_season(new, [f"program={program}"]).model_dump(mode="json"),
        )
        monkeypatch.setattr(replacing, "fits_of_other_season_files", lambda *_: [fit])
        found = []
        run = SimpleNamespace(
            db=None,
            run_id="new",
            request=replace(RunRequest(command="run", season_path=str(new)), **request),
            season=load_season(new, [f"program={program}", *overrides]),
            planned=[KEY],
            parent=parent and {"parent_run_id": None, **parent},
            record_problems=lambda _, problems: found.extend(problems),
        )
        inputs = SimpleNamespace(input_hash=input_hash)
        try:
            replacing.guard_other_figures(run, {KEY: inputs}, may_replace=False)
        except InputError:
            return "refused"
        return found[0].severity if found else "silent"

    return verdict


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({"input_hash": "same"}, "silent"),
        ({"input_hash": "same", "overrides": ["model.measures=['rent']"]}, "refused"),
        ({"is_gone": True, "overrides": ["seed=1"]}, "silent"),
        ({"is_gone": True, "input_hash": "same", "overrides": ["sources.survey=a/b"]}, "silent"),
        ({"is_gone": True, "overrides": ["sources.survey=a/b"]}, "refused"),
        ({"is_gone": True, "overrides": ["model.measures=['rent']"]}, "refused"),
        ({"is_trial": True}, "silent"),
        ({"command": "check"}, "warning"),
        ({"parent": {"run_number": 3, "planned_fits": [KEY]}}, "warning"),
        ({"parent": {"run_number": 3, "planned_fits": None}}, "refused"),
        ({"parent": {"run_number": 1, "planned_fits": [KEY]}}, "refused"),
        ({"program": "crops"}, "warning"),
    ],
    ids=str,
)
def test_only_a_run_that_would_lose_figures_is_refused(verdict, case, expected):
    assert verdict(**case) == expected
