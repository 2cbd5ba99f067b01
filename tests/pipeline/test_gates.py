import gzip

import pytest
from seasons import scaled

SOURCES = 'year = 2020\n[sources]\nsurvey = "survey.csv"\n'


def stopped(season):
    failures = season.failures().fillna("")
    return set(
        zip(failures["check_name"], failures["state_fips"], failures["commodity"], strict=True)
    )


def test_a_clean_season_passes_and_every_outcome_is_stored(landed):
    assert landed.failures().empty
    suites = landed.query("select distinct suite from quality_checks where expectation is not null")
    assert len(suites) == 17


def test_one_check_lists_every_problem_with_its_row_and_its_fit(simulated):
    edit, lines = simulated.edit, (simulated.folder / "survey.csv").read_text().splitlines()
    twin = next(line for line in lines if ",corn,17001,planted," in line)
    simulated.append("survey.csv", f"{twin}\n2024,soybeans,17003,planted,1,1,1,1\n")
    simulated.append("survey.csv", "2024,corn,24777,planted,5000,1e6,9,100\n")
    [far_above] = edit(
        "survey.csv", scaled("estimate", 3), county_fips="24003", commodity="soy", measure="harv"
    )
    edit(
        "state_targets.csv", scaled("value", 1.2), state_fips="17", commodity="soy", measure="yield"
    )
    edit(
        "state_targets.csv",
        scaled("value", 0.5),
        state_fips="24",
        commodity="soy",
        measure="planted",
    )
    edit("official.csv", {"value": "-1"}, limit=1, county_fips="24", commodity="corn")
    simulated.append("districts.csv", "24001,77,Elsewhere\n")
    simulated.append("covariates.csv", "24001,0.123\n")

    assert simulated.check().status == "partial"
    assert stopped(simulated) >= {
        ("survey_key_unique", "17", "soybeans"),
        ("county_known", "24", "corn"),
        ("harvested_near_planted", "24", "soybeans"),
        ("target_yield_consistent", "17", "soybeans"),
        ("target_harvested_within_planted", "24", "soybeans"),
        ("official_not_negative", "24", "corn"),
        ("one_district_per_county", "24", ""),
        ("covariate_key_unique", "24", ""),
    }
    failures = simulated.failures()
    # An exact repeat of a row is harmless.
    assert failures.query("state_fips == '17' and commodity == 'corn'").empty
    assert (
        failures.query("check_name == 'harvested_near_planted'")["row_number"].item() == far_above
    )
    assert (failures["cure"] != "").all()
    assert not failures["message"].str.contains("$", regex=False).any()
    assert simulated.one("select count(*) from fits") == 0


def test_hectares_and_thousands_are_caught_in_the_file_at_fault(simulated):
    for measure in ("planted", "harvested"):
        where = {"commodity": "corn", "measure": measure}
        simulated.edit("survey.csv", scaled("estimate", 0.4047), county_fips="17", **where)
        simulated.edit("official.csv", scaled("value", 0.001), county_fips="24", **where)
    for measure in ("planted", "harvested", "production"):
        where = {"commodity": "soybeans", "measure": measure, "state_fips": "24"}
        simulated.edit("state_targets.csv", scaled("value", 0.001), **where)
    simulated.check()
    units = simulated.failures().query("check_name == 'same_unit'")
    assert {
        (row.path.split("/")[-1], row.state_fips, row.commodity) for row in units.itertuples()
    } == {
        ("survey.csv", "17", "corn"),
        ("official.csv", "24", "corn"),
        ("state_targets.csv", "24", "soybeans"),
    }


def test_unreadable_files_and_the_wrong_year_refuse_the_season_together(simulated):
    simulated.write("official.csv", "year,commodity,county_fips,measure,value\n")
    simulated.write("districts.csv", "<!DOCTYPE html><html><body>503</body></html>")
    losses = simulated.folder / "colsom_2024.txt.gz"
    losses.write_bytes(losses.read_bytes()[:-200])
    (simulated.folder / "covariates.csv").unlink()
    simulated.edit("survey.csv", {"year": "2023"})
    result = simulated.command("run", "season.toml")
    assert result.returncode == 2
    for name in ("official.csv", "districts.csv", losses.name, "covariates.csv", "holds 2023"):
        assert name in result.stdout
    assert simulated.query("select status from runs") == [("refused",)]
    assert simulated.one("select count(*) from estimates") == 0


def test_two_files_of_one_year_are_not_added_up(simulated):
    coverage = gzip.decompress((simulated.folder / "sobcov_2024.txt.gz").read_bytes())
    (simulated.folder / "again.txt").write_bytes(coverage)
    twice = 'sources.cdl=["CDL_Cnty_Acres_2024.csv", "CDL_Cnty_Acres_2024.csv"]'
    assert (
        simulated.check('sources.rma_coverage=["sobcov_2024.txt.gz", "again.txt"]', twice).status
        == "failed"
    )
    assert set(simulated.failures()["check_name"]) == {"one_file_per_county_year"}
    assert "file_named_once" in set(simulated.failures("warning")["check_name"])


def test_a_cv_as_a_fraction_is_caught_and_its_severity_can_be_changed(blank):
    rows = [f"2020,corn,170{number:02d},planted,9000,0.{number + 10}" for number in range(1, 19, 2)]
    blank.write(
        "survey.csv", "\n".join(["year,commodity,county_fips,measure,estimate,cv_pct", *rows])
    )
    blank.write("season.toml", SOURCES)
    assert blank.check().status == "failed"
    assert stopped(blank) == {("cv_in_percent", "17", "corn")}
    assert blank.check("checks.severity.cv_in_percent=warning").status == "succeeded"
    assert "cv_in_percent" in set(blank.failures("warning")["check_name"])


def test_connecticuts_counties_and_planning_regions_do_not_mix(blank):
    blank.write("season.toml", SOURCES + 'districts = "districts.csv"\n')
    blank.write("districts.csv", "county_fips,district_code\n09001,10\n17001,30\n")
    blank.write(
        "survey.csv",
        "year,commodity,county_fips,measure,estimate,se\n"
        "2020,corn,09110,planted,900,90\n2020,corn,17001,planted,900,90\n"
        "2020,corn,09003,planted,900,90\n",
    )
    assert blank.check().status == "partial"
    assert stopped(blank) == {("connecticut_one_geography", "09", "corn")}
    assert "Capitol" in blank.failures()["message"].item()


OWN_CHECK = """
[[checks.expect]]
name = "enough_reports"
suite = "survey"
type = "{type}"
kwargs = {{ column = "{column}", min_value = 0.5 }}
"""


def test_a_season_can_add_an_expectation(simulated):
    simulated.append(
        "season.toml", OWN_CHECK.format(type="expect_column_values_to_be_between", column="reports")
    )
    [row] = simulated.edit(
        "survey.csv", {"reports": "0"}, limit=1, county_fips="24", commodity="corn"
    )
    assert simulated.check().status == "partial"
    failure = simulated.failures().iloc[0]
    assert list(failure[["check_name", "row_number", "column_name", "found"]]) == [
        "enough_reports",
        row,
        "reports",
        "0",
    ]


@pytest.mark.parametrize(
    ("kind", "column"),
    [("expect_column_values_to_be_between", "reprots"), ("expect_miracles", "reports")],
)
def test_an_expectation_that_cannot_run_is_told_from_bad_data(simulated, kind, column):
    simulated.append("season.toml", OWN_CHECK.format(type=kind, column=column))
    assert simulated.check().status == "refused"
    assert "enough_reports cannot run" in simulated.failures()["message"].item()


def test_absurd_numbers_stop_their_fit_without_a_crash(simulated):
    for name, column in [
        ("survey.csv", "estimate"),
        ("survey.csv", "variance"),
        ("official.csv", "value"),
    ]:
        # Each differs, since one value that recurs is asked about as a code.
        for fips, value in {"24011": "1e308", "24015": "1.5e308"}.items():
            simulated.edit(name, {column: value}, county_fips=fips, commodity="corn")
    simulated.edit("fsa_2024.csv", {"Planted Acres": "1e308"}, limit=2, **{"State Code": "24"})
    assert simulated.run(commodities=["corn"]).status == "partial"
    assert simulated.query("select state_fips from current_fits") == [("17",)]


def test_a_near_repeat_of_a_row_is_caught_and_never_added_up(blank):
    blank.write("season.toml", SOURCES)
    row = "2020,corn,17019,planted,1000,2500,30"
    header = "year,commodity,county_fips,measure,estimate,variance,reports,reported_acres"
    blank.write("survey.csv", f"{header}\n{row},400\n{row},\n")
    blank.check()
    assert stopped(blank) == {("survey_key_unique", "17", "corn")}
    assert blank.query("select estimate, reports from indications") == [(1000, 30)]


def test_entries_of_one_path_and_overlapping_files_do_not_count_twice(simulated):
    survey = (simulated.folder / "survey.csv").read_text()
    combined = "2024,corn,24998,planted,900,1e4,9,100\n"
    simulated.append("survey.csv", combined)
    simulated.write("more.csv", f"{survey.splitlines()[0]}\n{combined}")
    entries = ", ".join(
        f'{{path = "fsa_2024.csv", {one}}}' for one in ("year = 2024", "sheet = 'a'")
    )
    simulated.check(
        f"sources.fsa=[{entries}]", 'sources.survey=["survey.csv", "more.csv"]', "sources.spi=[]"
    )
    assert ("combined_counties_once", "24", "corn") in stopped(simulated)
    doubled = simulated.failures().query("check_name == 'one_file_per_county_year'")
    assert "fsa_2024.csv (entry 2) both give" in doubled["message"].iloc[0]
    warnings = set(simulated.failures("warning")["check_name"])
    assert {"unused_option", "weather_files_paired"} <= warnings


def test_check_finds_a_mistyped_covariate_and_a_mistyped_path(simulated):
    assert simulated.check("model.acreage=subarea", "model.covariates=['ncpi']").status == "refused"
    assert simulated.check("sources.survey=survy.csv").status == "refused"
    assert "Did you mean survey.csv?" in set(simulated.failures()["cure"])


def test_slips_that_would_move_a_whole_state_are_named(blank):
    blank.write("season.toml", SOURCES + 'state_targets = "targets.csv"\n')
    blank.write("targets.csv", "year,commodity,state_fips,measure,value\n2020,corn,19,planted,15e5")
    rows = ["year,commodity,county_fips,measure,estimate,cv_pct"]
    for number in range(1, 21, 2):
        rows += [f"2020,corn,190{number:02},planted,{100_000 + 1000 * number},9"]
        rows += [f"2020,corn,170{number:02},yield,{2104 if number == 3 else 190 + number},3"]
        rows += [f"2020,corn,270{number:02},planted,{9e6 if number == 3 else 5e4},{5 + number}"]
    blank.write("survey.csv", "\n".join(rows))
    assert blank.run().status == "partial"
    assert stopped(blank) == {("yield_plausible", "17", "corn")}
    warnings = blank.failures("warning").set_index("check_name")
    assert "89 counties are in no source" in warnings.loc["counties_cover_state", "message"]
    assert warnings.loc["acres_within_county", "area_id"] == "27003"
    assert not blank.one("select is_publishable from estimates where area_id = '27003'")
