import gzip
import json
import shutil
from dataclasses import replace

import duckdb
import numpy as np
import pytest
from seasons import FIGURES, SeasonFolder, scaled

from smallacre.flows import season as flows
from smallacre.programs.crops import PROGRAM as CROPS

ILLINOIS_CORN = {"commodity": "corn", "county_fips": "17", "measure": "planted"}
STATES = "select * exclude (run_id) from estimates where level <> 'nation' order by all"


def test_a_season_lands_every_level_and_beats_its_survey(landed):
    assert landed.query("select distinct status from fits") == [("succeeded",)]
    levels = landed.query("select level, count(distinct measure) from estimates group by all")
    assert dict(levels) == dict.fromkeys(["county", "district", "state", "nation"], 4)
    [(model, survey, covered)] = landed.query(
        """select median(abs(estimate / value - 1)), median(abs(survey_estimate / value - 1)),
            avg((value between lower_95 and upper_95)::int)
        from read_csv(?, types = {county_fips: varchar}) join estimates using (commodity, measure)
        where area_id = county_fips and measure = 'planted'""",
        str(landed.folder / "truth.csv"),
    )
    assert model < survey / 5
    assert covered > 0.85


def test_the_nation_sums_the_states(landed):
    states = landed.frame("from estimates where level = 'state' and commodity = 'corn'")
    nation = landed.frame("from estimates where level = 'nation' and commodity = 'corn'")
    sums, nation = states.groupby("measure")["estimate"].sum(), nation.set_index("measure")
    sums["yield"] = sums["production"] / sums["harvested"]
    np.testing.assert_allclose(nation["estimate"][sums.index], sums)


def test_published_rows_add_up_to_each_state_and_hide_the_withheld(released_season):
    landed = released_season
    assert landed.one("select count(*) from estimates where not is_publishable") > 0
    assert not landed.query(
        """from published_estimates join estimates using (commodity, measure, level, area_id)
        where not is_publishable"""
    )
    gaps = landed.query(
        """select distinct sum(if(level = 'state', -rounded, rounded)) from published_estimates
        where level in ('county', 'other_counties', 'state') and measure <> 'yield'
        group by commodity, state_fips, measure"""
    )
    assert gaps == [(0,)]


def test_one_join_reaches_the_files_and_rows_behind_an_estimate(landed):
    where = "where area_id = '17019' and commodity = 'corn' and measure = 'planted'"
    rows = landed.query(
        f"""select source, path, row_number from estimates
        join estimate_source_rows using (run_id, commodity, area_id) {where}"""
    )
    assert len({source for source, _, _ in rows}) == 11
    lines = (landed.folder / "survey.csv").read_text().splitlines()
    found = {lines[number - 1] for source, _, number in rows if source == "survey"}
    assert found == {line for line in lines if ",corn,17019," in line}
    [(indication, inputs)] = landed.query(
        f"""select survey_estimate, inputs from estimates
        join estimate_inputs using (run_id, commodity, area_id) {where}"""
    )
    assert json.loads(inputs)["planted_indication"] == indication


def test_prefect_records_the_run(landed):
    from prefect import get_client

    with get_client(sync_client=True) as client:
        assert client.read_flow_run(landed.one("select flow_run_id from runs")).state.is_completed()


def test_results_depend_on_neither_subset_nor_workers_nor_row_order(landed, simulated):
    header, *rows = (simulated.folder / "survey.csv").read_text().splitlines()
    simulated.write("survey.csv", "\n".join([header, *reversed(rows)]))
    flows.season.with_options(task_runner=flows.threads(1))(
        str(simulated.path),
        str(simulated.warehouse),
        ["Maryland"],
        ["Soybeans"],
        ["model.draws=400"],
    )
    chosen = [row for row in landed.query(STATES) if (row[3], row[7]) == ("soybeans", "24")]
    assert simulated.query(STATES) == chosen != []


def test_a_bad_row_fails_one_fit_and_a_rerun_mends_it(simulated, tmp_path):
    clean = SeasonFolder(shutil.copytree(simulated.folder, tmp_path / "clean"))
    clean.run("model.acreage=subarea")
    [row] = simulated.edit("survey.csv", {"variance": "-5"}, limit=1, **ILLINOIS_CORN)

    settings = "--set", "model.acreage=subarea", "--set", "model.draws=400"
    first = simulated.command("run", "season.toml", *settings)
    assert first.returncode == 1
    assert f"survey.csv, row {row}, column variance" in first.stdout
    assert "smallacre rerun" in first.stdout
    assert "Traceback" not in first.stdout + first.stderr
    failed = "select state_fips, commodity from fits where status = 'failed'"
    assert simulated.query(failed) == [("17", "corn")]
    assert simulated.one("select count(*) from current_fits") == 3

    shutil.copy(clean.folder / "survey.csv", simulated.folder)
    assert simulated.command("rerun").returncode == 0
    refitted = (
        "select state_fips, commodity from fits join runs using (run_id) where command = 'rerun'"
    )
    assert simulated.query(refitted) == [("17", "corn")]
    assert simulated.query(FIGURES) == clean.query(FIGURES)
    assert "nothing to rerun" in simulated.command("rerun").stdout


def test_a_rerun_reuses_what_was_learnt_and_moves_no_other_state(simulated):
    original = (simulated.folder / "survey.csv").read_text()
    simulated.edit("survey.csv", {"estimate": "12 acres"}, limit=1, **ILLINOIS_CORN)
    assert simulated.run().status == "partial"
    before = simulated.query(STATES)

    simulated.write("survey.csv", original)
    simulated.edit(
        "survey.csv", scaled("estimate", 1.01), limit=1, county_fips="24", commodity="corn"
    )
    assert simulated.flow("rerun").status == "succeeded"
    assert simulated.query("select count(distinct learned), count(learned) from runs") == [(1, 2)]
    assert all(row in simulated.query(STATES) for row in before[::50])
    outdated = simulated.failures("warning").query("check_name == 'estimates_current'")
    assert outdated[["state_fips", "commodity"]].to_numpy().tolist() == [["24", "corn"]]


def test_files_load_once_and_a_correction_erases_nothing(simulated):
    sizes = (
        "select sum(estimated_size) from duckdb_tables() where table_name[:4] in ('raw_', 'fit_')"
    )
    narrow = {"states": ["MD"], "commodities": ["corn"]}
    first = simulated.run("model.acreage=subarea", **narrow).run_id
    stored = simulated.one(sizes)
    simulated.run("model.acreage=subarea", **narrow)
    assert simulated.one(sizes) == stored

    # An analyst keeps the file open while a corrected survey, now gzipped, is run.
    analyst = duckdb.connect(simulated.warehouse, read_only=True)
    old = analyst.execute(FIGURES).fetchall()
    simulated.edit("survey.csv", scaled("estimate", 1.1), county_fips="24001", commodity="corn")
    survey = simulated.folder / "survey.csv"
    survey.with_suffix(".csv.gz").write_bytes(gzip.compress(survey.read_bytes()))
    simulated.run("model.acreage=subarea", "sources.survey=survey.csv.gz", **narrow)
    assert analyst.execute(FIGURES).fetchall() == old != simulated.query(FIGURES)
    analyst.close()

    indication = """select estimate from indications
        where area_id = '24001' and commodity = 'corn' and measure = 'planted'"""
    with duckdb.connect(simulated.warehouse, read_only=True) as db:
        [(now,)] = db.execute(indication).fetchall()
        db.execute("set variable run_id = ?", [first])
        assert db.execute(indication).fetchall() == [(pytest.approx(now / 1.1),)]
        assert db.execute("select count(distinct run_id) from estimate_history").fetchone() == (3,)


def test_a_crashing_or_incoherent_fit_fails_and_leaves_earlier_figures(simulated, monkeypatch):
    simulated.run("model.acreage=subarea", states=["MD"])
    before = simulated.query(FIGURES)

    def faulty(inputs, *others):
        if inputs.key.commodity == "corn":
            raise RuntimeError("sampler broke")
        output = CROPS.fit(inputs, *others)
        output.figures.loc[0, "estimate"] += 50
        return output

    monkeypatch.setattr("smallacre.tasks.fit._prepared", lambda _: replace(CROPS, fit=faulty))
    assert simulated.run("model.acreage=subarea", "seed=1", states=["MD"]).status == "failed"
    errors = dict(simulated.query("select commodity, error from fits where status = 'failed'"))
    assert "sampler broke" in errors["corn"]
    assert "does not add up" in errors["soybeans"]
    assert simulated.query(FIGURES) == before


def test_a_state_with_nothing_to_go_on_is_skipped(blank):
    blank.write("season.toml", 'year = 2020\n[sources]\nsurvey = "survey.csv"\n')
    blank.write(
        "survey.csv",
        "year,commodity,county_fips,measure,estimate,cv_pct\n"
        "2020,corn,10001,planted,(D),(D)\n2020,corn,17001,planted,90000,12\n",
    )
    assert blank.run().status == "succeeded"
    assert blank.query("select state_fips, status from fits order by 1") == [
        ("10", "skipped"),
        ("17", "succeeded"),
    ]


@pytest.mark.parametrize(
    ("selection", "cure"),
    [({"states": ["Ilinois"]}, "Did you mean Illinois?"), ({"states": ["TX"]}, "--state")],
)
def test_a_selection_that_matches_nothing_is_refused(simulated, selection, cure):
    assert simulated.run(**selection).status == "refused"
    assert cure in simulated.failures()["cure"].item()
