"""Sound data stop no fit, and slips still do. The figures are made up or simulated."""

from dataclasses import replace

import numpy as np
import pytest
from seasons import FIGURES

from smallacre.programs import program_of
from smallacre.report.run_summary import describe_run
from smallacre.season.geography import counties
from smallacre.season.vocabulary import FitKey
from smallacre.warehouse.summary import FitLine, RunSummary

SURVEY = "year,commodity,county_fips,measure,estimate,cv_pct"
SOURCES = 'year = 2020\n[sources]\nsurvey = "survey.csv"\n'
# Each state of the drought year has one slip, or none.
SOUND, IN_HECTARES, IN_THOUSANDS, IN_BALES, CV_AS_FRACTION = "17", "18", "19", "48", "29"


def write_rows(season, name, header, rows):
    season.write(name, "\n".join([header, *(",".join(map(str, row)) for row in rows)]))


def stopped(season):
    return set(season.failures()[["check_name", "state_fips"]].itertuples(index=False, name=None))


@pytest.mark.parametrize("this_year_to_last", [0.4, 2.5], ids=["in a drought", "after one"])
def test_a_drought_is_no_slip_and_hides_none(blank, this_year_to_last):
    random = np.random.default_rng(3)
    survey, official, targets = [], [], []
    for state in (SOUND, IN_HECTARES, IN_THOUSANDS, IN_BALES, CV_AS_FRACTION):
        crop, last_yield = ("upland_cotton", 700) if state == IN_BALES else ("corn", 150)
        areas = [fips for fips in counties() if fips.startswith(state)][:40]
        acres = random.uniform(2e4, 9e4, len(areas))
        this_yield = last_yield * this_year_to_last
        unit = {IN_HECTARES: 0.4047, IN_THOUSANDS: 0.001}.get(state, 1)
        cv = 0.08 if state == CV_AS_FRACTION else 8
        for area, planted in zip(areas, acres, strict=True):
            noise = random.normal(1, 0.05, 2)
            production = planted * this_yield / (480 if state == IN_BALES else 1)
            now = {"planted": planted * unit * noise[0], "harvested": planted * unit * noise[0]}
            now |= {"yield": this_yield * noise[1], "production": production}
            last = {"planted": planted, "harvested": planted, "yield": last_yield}
            survey += [(2020, crop, area, measure, value, cv) for measure, value in now.items()]
            official += [(2019, crop, area, measure, value) for measure, value in last.items()]
        whole = {"planted": acres.sum(), "harvested": acres.sum(), "yield": this_yield}
        whole["production"] = acres.sum() * this_yield
        targets += [(2020, crop, state, measure, value) for measure, value in whole.items()]
    write_rows(blank, "survey.csv", SURVEY, survey)
    write_rows(blank, "official.csv", "year,commodity,county_fips,measure,value", official)
    write_rows(blank, "targets.csv", "year,commodity,state_fips,measure,value", targets)
    blank.write("season.toml", SOURCES + 'official = "official.csv"\nstate_targets = "targets.csv"')
    blank.check()
    assert stopped(blank) == {
        *(("same_unit", state) for state in (IN_HECTARES, IN_THOUSANDS, IN_BALES)),
        ("cv_in_percent", CV_AS_FRACTION),
    }
    assert SOUND in set(blank.failures("warning").query("check_name == 'level_usual'").state_fips)


def test_few_counties_are_no_slip_and_hide_none(blank):
    survey, official, targets = [], [], []
    # Last year's only county, against its indication of 3,000 acres.
    for state, crop, last_year in [(SOUND, "corn", 2500), ("18", "oats", 60), ("19", "corn", 2.5)]:
        areas = [fips for fips in counties() if fips.startswith(state)][:50]
        survey += [(2020, crop, area, "planted", 3000, 20) for area in areas]
        official += [(2019, crop, areas[0], "planted", last_year)]
        targets += [(2020, crop, state, "planted", 150_000)]
    write_rows(blank, "survey.csv", SURVEY, survey)
    write_rows(blank, "official.csv", "year,commodity,county_fips,measure,value", official)
    write_rows(blank, "targets.csv", "year,commodity,state_fips,measure,value", targets)
    # Without FSA's intended uses, only a small grain's acres are in doubt.
    fsa = [(2020, "20001", code, "WINTER", 900, 0) for code in (11, 11, 41)]
    header = "Year,State County Code,Crop Code,Crop Type,Planted Acres,Failed Acres"
    write_rows(blank, "fsa.csv", header, fsa)
    blank.append("survey.csv", "\n2020,winter_wheat,20001,planted,2000,20")
    blank.append("survey.csv", "\n2020,corn,20001,planted,1000,20")
    sources = 'official = "official.csv"\nstate_targets = "targets.csv"\nfsa = "fsa.csv"'
    blank.write("season.toml", SOURCES + sources)
    blank.check()
    assert sorted(blank.failures()[["check_name", "state_fips", "commodity"]].values.tolist()) == [
        ["fsa_use_given", "20", "winter_wheat"],
        ["same_unit", "19", "corn"],
    ]


def test_a_surprising_county_only_warns_where_chance_or_nature_explains_it(blank):
    rows = []
    for number in range(1, 21, 2):
        rows += [(2020, "corn", f"200{number:02}", "yield", 190 if number == 1 else 25, 5)]
        rows += [(2020, "corn", f"190{number:02}", "yield", 170 + number, 5)]
        for state, cv in (("17", 60), ("18", 3)):
            area, harvested = f"{state}0{number:02}", 1800 if number == 1 else 950
            rows += [(2020, "corn", area, "planted", 1000, cv)]
            rows += [(2020, "corn", area, "harvested", harvested, cv)]
    rows = [(*row, 9) for row in rows]
    rows += [(2020, "corn", "29001", "planted", 40, 0, 1)]
    rows += [(2020, "corn", "29001", "harvested", 90, 0, 1)]
    write_rows(blank, "survey.csv", SURVEY + ",reports", rows)
    blank.write("season.toml", SOURCES)
    blank.check()
    assert stopped(blank) == {("harvested_near_planted", "18")}
    warned = blank.failures("warning")[["check_name", "area_id"]].itertuples(index=False, name=None)
    assert {("yield_usual", "20001"), ("harvested_within_planted", "17001")} <= set(warned)


def test_last_years_files_stand_in_for_late_ones(simulated):
    for path in simulated.folder.glob("colsom_2024*"):
        path.write_bytes(path.with_name(path.name.replace("2024", "2023")).read_bytes())
    assert simulated.check().status == "succeeded"
    assert "latest_year_supplied" in set(simulated.failures("warning")["check_name"])


def test_sources_of_other_years_give_the_figures_of_a_season_without_them(blank):
    rows = [(2020, "corn", f"1700{at}", "planted", 900 * at, 20) for at in (1, 3, 5)]
    write_rows(blank, "survey.csv", SURVEY, rows)
    blank.write("season.toml", SOURCES)
    blank.run()
    alone = blank.query(FIGURES)
    export = "Program,Year,Period,Geo Level,State ANSI,County ANSI,Data Item,Domain,Value\nSURVEY,"
    files = {
        "state_targets": export + "2012,YEAR,STATE,17,,CORN - ACRES PLANTED,TOTAL,50000",
        "official": export + "2021,YEAR,COUNTY,17,007,CORN - ACRES PLANTED,TOTAL,500",
        "cdl": "Year,Fips,Category_001\n2012,17007,800",
        "covariates": "year,county_fips,frame_acres\n2012,17001,70",
    }
    for source, text in files.items():
        blank.write(f"{source}_acres.csv", text)
        blank.append("season.toml", f'{source} = "{source}_acres.csv"\n')
    assert blank.run().status == "succeeded"
    assert blank.query(FIGURES) == alone
    warned = blank.failures("warning").dropna(subset="path")["check_name"]
    assert sorted(warned) == ["latest_year_supplied"] * 2 + ["wrong_year"] * 2
    assert blank.check("sources.survey=official_acres.csv").status == "refused"
    assert blank.failures()["check_name"].tolist() == ["year_supplied"]


def test_a_refused_survey_sets_off_no_warning_about_the_other_files(simulated):
    simulated.write("survey.csv", "<html>503</html>")
    assert simulated.check().status == "refused"
    assert "counties_matched" not in set(simulated.failures("warning")["check_name"])


def test_a_state_without_survey_rows_draws_no_warning_about_report_counts(simulated):
    lines = (simulated.folder / "survey.csv").read_text().splitlines()
    simulated.write("survey.csv", "\n".join(line for line in lines if ",corn,24" not in line))
    assert simulated.check().status == "succeeded"
    assert "has_report_counts" not in set(simulated.failures("warning")["check_name"])


def test_a_record_of_no_weight_may_be_blank(blank):
    records = [(2020, "corn", "19001", 10, acres) for acres in (100, 300)]
    records += [(2020, "corn", "19001", 0, ""), (2020, "corn", "17001", 10, "")]
    write_rows(blank, "records.csv", "year,commodity,county_fips,weight,planted", records)
    blank.write("season.toml", 'year = 2020\n[sources]\nsurvey_records = "records.csv"\n')
    blank.check()
    assert stopped(blank) == {("record_complete", "17")}
    [row] = blank.query("select estimate, variance, reports from indications")
    # Three sampled units, whose weighted acres are 1,000, 3,000 and 0.
    assert row == pytest.approx((4000, 3 * np.var([1000, 3000, 0], ddof=1), 2))


def test_a_districts_combined_row_goes_to_its_own_counties(blank):
    header = "Program,Year,Period,Geo Level,State ANSI,Ag District Code,County,County ANSI,"
    item = ("CORN - ACRES PLANTED", "TOTAL")
    listed = [(10, "A", "001", 5000), (20, "B", "007", 7000), (30, "C", "011", 6000)]
    pooled = "OTHER (COMBINED) COUNTIES"
    listed += [(10, pooled, "", 9000), (20, pooled, "", 400)]
    rows = [("SURVEY", 2020, "YEAR", "COUNTY", 27, *row[:3], *item, row[3]) for row in listed]
    write_rows(blank, "survey.csv", header + "Data Item,Domain,Value", rows)
    districts = {"001": 10, "003": 10, "005": 10, "007": 20, "009": 20, "011": 30, "013": 30}
    rows = [(f"27{county}", district) for county, district in districts.items()]
    write_rows(blank, "districts.csv", "county_fips,district_code", rows)
    blank.write("season.toml", SOURCES + 'districts = "districts.csv"\n')
    assert blank.run().status == "succeeded"
    acres = dict(blank.query("select area_id, estimate from estimates where measure = 'planted'"))
    assert acres["27003"] + acres["27005"] == pytest.approx(9000)
    assert acres["27009"] == pytest.approx(400)
    assert "27013" not in acres


def test_a_failure_to_learn_is_explained_and_is_no_crash(simulated, monkeypatch):
    def learn(*_):
        raise np.linalg.LinAlgError("singular matrix")

    monkeypatch.setattr(
        "smallacre.tasks.learning.program_of",
        lambda season: replace(program_of(season), learn=learn),
    )
    assert simulated.run().status == "failed"
    messages = simulated.failures()["message"]
    assert messages.str.contains("learning.*singular matrix").tolist() == [True, True]
    assert simulated.one("select count(*) from fits where status = 'failed'") == 4


def test_like_notes_on_many_fits_are_one_line():
    notes = [f"{count} counties have no district" for count in range(2, 10)]
    notes[0] += "; no state target"
    fits = [
        FitLine(FitKey(str(state), "corn"), "succeeded", None, note, False, 9, True)
        for state, note in enumerate(notes, start=17)
    ]
    run = {"command": "run", "status": "succeeded", "run_id": "r", "program": "crops"}
    summary = RunSummary(run | {"year": 2020, "error": None}, fits, [], [], 0, {"count_areas": 0})
    assert [line.text.strip() for line in describe_run(summary, in_full=True)][-2:] == [
        "8 fits, such as IL corn: 2 counties have no district",
        "IL corn: no state target",
    ]


def test_a_refused_labor_survey_sets_off_no_warning_about_regions(blank):
    blank.write("season.toml", 'program = "farm_labor"\nyear = 2020\n[sources]\nsurvey = "s.csv"\n')
    blank.write("s.csv", "<html>503</html>")
    assert blank.check().status == "refused"
    assert blank.failures("warning").empty
