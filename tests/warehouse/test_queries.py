"""The analysts' views, the data dictionary, the Python API, and the page that shows them."""

import re
import shutil

import duckdb
import pandas as pd
import pytest
from manual import blocks
from seasons import SeasonFolder

from smallacre import SmallacreError, read_estimates
from smallacre.report.export.dictionary import data_dictionary
from smallacre.warehouse.writer import writing

KEYS = ["commodity", "area_id", "measure"]


def examples(language):
    found = blocks("queries.md", language)
    assert found
    return found


def source(landed, name):
    return pd.read_csv(landed.folder / name, dtype={"county_fips": str}).set_index(
        ["commodity", "county_fips", "measure"]
    )


@pytest.mark.parametrize("sql", examples("sql"), ids=lambda sql: sql[7:40])
def test_each_query_on_the_page_finds_rows(landed, sql):
    assert landed.query(sql)


def test_the_python_example_runs(simulated_files, prefect_server, tmp_path, monkeypatch):
    shutil.copytree(simulated_files, tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    [example], names = examples("python"), {}
    exec(example, names)
    made, yields = names["made"], names["yields"]
    assert set(made["commodity"]) == {"corn"}
    assert set(made["state_fips"].dropna()) == {"17"}
    assert yields.equals(
        made.query("level == 'county' and measure == 'yield'")
        .reset_index(drop=True)[list(yields)]
        .astype(yields.dtypes)
    )
    with duckdb.connect("trial.duckdb", read_only=True) as db:
        assert db.sql("select settings ->> 'seed' from runs").fetchall() == [("1",)]


def test_estimates_are_filtered_by_any_column(landed):
    every = read_estimates(landed.warehouse)
    assert len(every) == landed.one("select count(*) from estimates")
    codes = every.loc[every["level"] == "state", "area_id"]
    found = read_estimates(landed.warehouse, area_id=codes, year=every["year"][0], period=None)
    assert found["estimate"].tolist() == every.loc[codes.index, "estimate"].tolist()
    assert read_estimates(landed.warehouse, name="' or true --").empty


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"commodity": "Corn"}, "Did you mean corn"),
        ({"state_fips": "IL"}, "Use one of: 17, 24"),
        ({"comodity": "corn"}, "Did you mean commodity"),
        ({"state_fips": 17}, "state_fips is text"),
        ({"year": "last"}, "does not suit its column"),
    ],
)
def test_a_wrong_filter_is_explained(landed, filters, message):
    with pytest.raises(SmallacreError, match=message):
        read_estimates(landed.warehouse, **filters)


def test_the_crop_measures_stand_side_by_side(landed):
    keys = ["commodity", "level", "area_id"]
    wide = landed.frame("from crop_estimates").set_index(keys).sort_index()
    long = landed.frame("from estimates")
    for column, pattern in {
        "estimate": "{}",
        "cv_pct": "{}_cv_pct",
        "rounded": "rounded_{}",
    }.items():
        expected = long.pivot(index=keys, columns="measure", values=column)
        expected.columns = [pattern.format(measure) for measure in expected]
        assert expected.shape[1] == 4
        pd.testing.assert_frame_equal(wide[list(expected)], expected)


def test_the_model_stands_against_the_survey_file(landed):
    rows = landed.frame("from model_against_survey").set_index(KEYS)
    survey = source(landed, "survey.csv").dropna(subset="estimate")
    assert sorted(rows.index) == sorted(survey.index)
    rows = rows[rows["survey_cv_pct"].notna()]
    survey = survey.loc[rows.index]
    given, se = survey["estimate"].to_numpy(), survey["variance"].to_numpy() ** 0.5
    assert list(rows["difference_pct"]) == pytest.approx(list(100 * (rows["estimate"] / given - 1)))
    assert list(rows["survey_cv_pct"]) == pytest.approx(list(100 * se / given))
    assert list(rows["se_ratio"]) == pytest.approx(
        list(rows["cv_pct"] * rows["estimate"] / se / 100)
    )


def test_changes_start_from_the_official_figure_or_else_last_years_estimate(landed, tmp_path):
    season = SeasonFolder(tmp_path)
    with writing(shutil.copy(landed.warehouse, season.warehouse)) as db:
        db.execute(
            """insert into runs select * replace ('last' as run_id, 2023 as year) from runs;
            insert into fits select * replace ('last' as run_id, result_id || '-' as result_id)
            from fits;
            insert into fit_results
            select * replace (result_id || '-' as result_id, estimate / 1.25 as estimate)
            from fit_results"""
        )
    rows = season.frame("from estimate_changes").set_index(KEYS)
    every = landed.frame("from estimates where level <> 'nation'").set_index(KEYS)
    assert sorted(rows.index) == sorted(every.index)

    official = source(landed, "official.csv").query("year == 2023")["value"]
    official = official[official.index.isin(every.index)]
    given = rows[rows["last_year_source"] == "official"]
    assert given["last_year"].to_dict() == official.to_dict()
    assert given["change"].equals(given["estimate"] - given["last_year"])
    others = rows.drop(given.index).query("estimate > 0")
    assert set(others["level"]) == {"county", "district", "state"}
    assert others["change_pct"].to_numpy() == pytest.approx(25)


def test_the_dictionary_describes_every_column_under_any_attached_name(landed):
    with duckdb.connect() as db:
        db.execute(f"attach '{landed.warehouse}' as mine (read_only); create table other (x int)")
        described = db.sql(
            "select relation, column_name from mine.data_dictionary where description <> ''"
        )
        columns = db.sql(
            "select table_name, column_name from duckdb_columns() where database_name = 'mine'"
        )
        assert sorted(described.fetchall()) == sorted(columns.fetchall())


def test_the_dictionary_is_printed_as_markdown(landed):
    text = landed.command("dictionary", "estimates").stdout
    assert re.findall("^## .*", text, re.MULTILINE) == ["## estimates (view)"]
    assert "\n| se | DOUBLE | Standard error. |\n" in text
    assert data_dictionary(landed.warehouse).count("\n## ") == len(landed.query("show tables"))
    with pytest.raises(SmallacreError, match="Did you mean estimates"):
        data_dictionary(landed.warehouse, ["estimate"])
