"""The Python API and the commands' data formats, as a script uses them."""

import asyncio
import csv
import io
import json
import warnings

import pytest

import smallacre

pytestmark = pytest.mark.xdist_group("release")


def test_the_python_api_covers_a_season_and_is_quiet_inside_an_event_loop(small, capfd):
    small.write("season.toml", small.path.read_text().replace("2020", "1999"))
    small.append("survey.csv", "2020,corn,10001,planted,9OOO,5,40\n")
    season, warehouse, out = small.path, small.warehouse, small.folder / "out.csv"

    async def script():
        problems = smallacre.check_season(season, warehouse, year=2020)
        assert problems.query("severity == 'critical'")["row_number"].tolist() == [6]
        with pytest.raises(smallacre.SmallacreError, match="DE corn"):
            smallacre.run_season(season, warehouse, year=2020)
        with pytest.raises(smallacre.SmallacreError, match="The latest fit failed for DE corn"):
            smallacre.make_release("first", warehouse, by="board chair")
        with pytest.warns(UserWarning, match="The latest fit failed for DE corn"):
            smallacre.export_estimates(out, warehouse, confidential=True, year=2020)
        small.edit("survey.csv", {"estimate": 9000}, county_fips="10001")
        assert set(smallacre.rerun_failures(warehouse)["state_fips"].dropna()) == {"10"}
        assert smallacre.rerun_failures(warehouse).empty
        tried = smallacre.run_season(season, warehouse, year=2020, states="MD", trial=True)
        assert len(tried.query("level == 'county'")) == 4
        assert not set(tried["run_id"]) & set(smallacre.read_estimates(warehouse)["run_id"])
        smallacre.write_report(small.folder / "review.html", warehouse)
        made = smallacre.make_release("first", warehouse, by="board chair", year=2020)
        rows = smallacre.export_estimates(out, warehouse, release="first", states="MD")
        assert 0 < len(rows) == len(out.read_text().splitlines()) - 1 < made["count_figures"]

    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", RuntimeWarning)
        warnings.simplefilter("always", UserWarning)
        asyncio.run(script())
    assert [one for one in raised if one.category in (RuntimeWarning, UserWarning)] == []
    assert capfd.readouterr() == ("", "")
    assert (small.folder / "review.html").stat().st_size > 0


def test_diff_and_explain_print_only_data(small, say):
    first = small.run().run_id
    small.write(
        "adjustments.csv",
        "year,commodity,county_fips,measure,action,value,reason\n2020,corn,24011,planted,set,42000,why",
    )
    second = small.run("sources.adjustments=adjustments.csv").run_id
    found = json.loads(say(small, "diff", first, second, "--format", "json", "--limit", 1))
    assert (found["before"], found["public_figures"]) == (f"run {first}", None)
    assert [one["after"] for one in found["adjustments"]] == ["set 42000: why"]
    rows = list(csv.DictReader(io.StringIO(say(small, "diff", first, second, "--format", "csv"))))
    assert [row["area_id"] for row in rows] == [one["area_id"] for one in found["estimates"]]
    assert (len(rows), rows[0]["area_id"], float(rows[0]["after"])) == (3, "24011", 42_000)

    [trace] = json.loads(say(small, "explain", "24011", "--format", "json"))
    [figure] = trace["figures"]
    assert (figure["rounded"], trace["adjustments"][0]["reason"]) == (42_000, "why")
    assert {one["source"]: one["rows"] for one in trace["files"]} == {
        "adjustments": [2],
        "survey": [2],
    }
    [row] = csv.DictReader(io.StringIO(say(small, "explain", "24011", "--format", "csv")))
    assert (
        float(row["model_estimate"]) == figure["model_estimate"] == pytest.approx(40_000, rel=0.01)
    )


def test_every_csv_that_a_command_prints_guards_formulas(blank, say):
    rows = (
        f"{area},{400 + n},20,40\n" for n, area in enumerate(["=1+1", "@A1", "-2+3", "-7", "E"])
    )
    blank.write("survey.csv", "area,estimate,se,reports\n" + "".join(rows))
    blank.write("season.toml", 'program = "custom"\nyear = 2020\nsources.survey = "survey.csv"')
    blank.run()
    blank.release("+first")

    def cells(*words):
        printed = say(blank, *words, "--format", "csv")
        return [cell for row in csv.reader(io.StringIO(printed, newline="")) for cell in row]

    query = 'select area_id as "=x" from estimates order by all'
    assert cells("query", query) == ["'=x", "'-2+3", "-7", "'=1+1", "'@A1", "E"]
    assert cells("query", "select -1.5 as a, 'x' || chr(13) || '=1' as b")[2:] == ["-1.5", "x\r=1"]
    assert "'=1+1" in cells("explain", "=1+1")
    assert "'+first" in cells("releases")
