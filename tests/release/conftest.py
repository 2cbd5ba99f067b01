import pytest
from typer.testing import CliRunner

from smallacre.cli.main import app

SURVEY = "year,commodity,county_fips,measure,estimate,cv_pct,reports\n"
# Caroline, Cecil, Kent and Queen Anne's. Cecil has too few reports.
COUNTIES = {
    "24011": (40_000, 40),
    "24015": (21_000, 2),
    "24029": (33_000, 35),
    "24035": (58_000, 45),
}


@pytest.fixture
def say():
    """Run a command in this process, and return what it printed on standard output."""

    def invoke(season, *words):
        arguments = [*map(str, words), "--warehouse", str(season.warehouse)]
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    return invoke


@pytest.fixture
def small(blank):
    """Four counties' planted acres, not yet run. `survey` rewrites them, with changes."""

    def survey(**changes):
        rows = COUNTIES | {code.removeprefix("c"): row for code, row in changes.items()}
        lines = (f"2020,corn,{code},planted,{acres},5,{n}\n" for code, (acres, n) in rows.items())
        blank.write("survey.csv", SURVEY + "".join(lines))

    blank.write("season.toml", 'year = 2020\n[sources]\nsurvey = "survey.csv"\n')
    blank.survey = survey
    survey()
    return blank
