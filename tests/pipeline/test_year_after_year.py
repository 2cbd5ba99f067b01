"""One year's estimates as the next year's official figures."""

import pytest

from smallacre.report.export import Selection, export_estimates
from smallacre.simulation import simulate_crop_season

PRIOR = """select area_id, prior_planted, prior_planted_se, prior_origin, prior_run_id
    from crop_inputs where prior_planted > 0 order by area_id"""
LAST_YEAR = """select area_id, estimate, se, run_id from estimates
    where year = 2023 and level = 'county' and measure = 'planted' order by area_id"""


@pytest.fixture
def season(blank):
    for year, folder in [(2023, blank.folder / "last"), (2024, blank.folder)]:
        simulate_crop_season(folder, year=year, states=["MD"], commodities=["corn"], fsa="none")
    return blank


def test_estimates_carry_their_errors_through_the_warehouse_and_through_an_export(season):
    carrying = ("sources.official=[]", "model.carry_forward=true")
    season.run(*carrying)
    assert "has_figures_to_carry" in set(season.failures("warning")["check_name"])

    season.run("sources.official=[]", path=season.folder / "last" / "season.toml")
    last = season.frame(LAST_YEAR)
    assert season.run(*carrying).status == "succeeded"
    carried = season.frame(PRIOR)
    assert "has_figures_to_carry" not in set(season.failures("warning")["check_name"])
    assert carried.drop(columns="prior_origin").values.tolist() == last.values.tolist()
    assert set(carried["prior_origin"]) == {"estimated"}

    own, last_year = season.folder / "own.csv", Selection(year=[2023])
    export_estimates(season.warehouse, own, last_year, layout="official", is_confidential=True)
    season.run("sources.official=own.csv")
    exported = season.frame(PRIOR).merge(last)
    assert set(exported["prior_origin"]) == {"estimated"}
    assert (exported["prior_planted_se"] / exported["prior_planted"]).tolist() == pytest.approx(
        (exported["se"] / exported["estimate"]).tolist(), rel=1e-3
    )

    # A county that only last year's estimates name is still estimated.
    unnamed = ["sources.rma_coverage=[]", "sources.rma_losses=[]", "sources.cdl=[]"]
    survey = (season.folder / "survey.csv").read_text().splitlines(keepends=True)
    season.write("fewer.csv", "".join(row for row in survey if ",24011," not in row))
    season.check(*carrying, *unnamed, "sources.survey=fewer.csv")
    assert season.query("select is_in_survey from crop_inputs where area_id = '24011'") == [
        (False,)
    ]

    # Official files outrank the warehouse, which fills only their gaps.
    season.run("model.carry_forward=true")
    mixed = season.frame(PRIOR)
    official = season.frame("select distinct area_id from stg_official")
    assert set(mixed["area_id"][mixed["prior_run_id"].isna()]) == set(official["area_id"])
    assert mixed["prior_run_id"].notna().any()


def test_figures_of_no_origin_are_no_agencys_and_the_user_is_told_once(season):
    rows = ["2023,corn,24011,planted,30000,", "2023,corn,24015,planted,20000,"]
    rows += ["2023,corn,24021,planted,25000,published", "2022,corn,24021,planted,24000,"]
    header = "year,commodity,county_fips,measure,value,origin"
    season.write("official.csv", "\n".join([header, *rows]))
    season.check()
    assert season.frame(PRIOR)["prior_origin"].fillna("").tolist() == ["", "", "published"]
    assert season.one("select count(earlier_planted) from crop_inputs") == 0
    [warning] = season.failures("warning").query("check_name == 'origin_stated'")["message"]
    assert warning.startswith("3 figures state no origin")


def test_last_years_classes_divide_rmas_wheat_while_this_years_are_missing(blank):
    simulate_crop_season(blank.folder, states=["ND"], commodities=["winter_wheat"], fsa="none")
    blank.run("sources.cdl=CDL_Cnty_Acres_2023.csv")
    rows = blank.frame(
        """select inputs.rma_acres, planted_bound, rma_share, last.rma_share_then
        from crop_inputs as inputs
        join (select area_id, rma_share from admin_acreage
            where year = 2024 and commodity = 'winter_wheat') using (area_id)
        join (select area_id, rma_share as rma_share_then from admin_acreage
            where year = 2023 and commodity = 'winter_wheat') as last using (area_id)
        where inputs.rma_acres > 0 and prior_cdl_acres > 0"""
    )
    assert len(rows) > 30
    assert rows["rma_share"].tolist() == pytest.approx(rows["rma_share_then"].tolist())
    assert not rows["planted_bound"].any()
    assert "divide RMA's among the crop's classes" in blank.one("select model_reason from fits")
