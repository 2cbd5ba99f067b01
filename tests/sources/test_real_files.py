"""Every real agency file, against totals worked out with pandas or plain Python."""

import gzip
import re

import pandas as pd
import pytest

from smallacre.season.commodities import shipped_commodities

ITEMS = {
    "CORN - ACRES PLANTED": ("corn", "planted"),
    "CORN, GRAIN - ACRES HARVESTED": ("corn", "harvested"),
    "CORN, GRAIN - YIELD, MEASURED IN BU / ACRE": ("corn", "yield"),
    "CORN, GRAIN - PRODUCTION, MEASURED IN BU": ("corn", "production"),
    "SOYBEANS - ACRES PLANTED": ("soybeans", "planted"),
    "SOYBEANS - PRODUCTION, MEASURED IN BU": ("soybeans", "production"),
    "WHEAT, WINTER - PRODUCTION, MEASURED IN BU": ("winter_wheat", "production"),
}
MINNESOTA = "web_county_corn_MN_2000_2024.csv.gz"


@pytest.fixture
def usda(shared):
    return shared / "data" / "usda"


@pytest.fixture
def frame(read):
    def frame(*arguments, **options):
        data = read(*arguments, **options)
        assert [problem for problem in data.problems if problem.severity != "info"] == []
        return data.rows.to_pandas()

    return frame


@pytest.mark.parametrize(
    ("name", "source", "year", "program"),
    [
        (MINNESOTA, "survey", 2021, "SURVEY"),
        (MINNESOTA, "survey", 2017, "CENSUS"),
        (MINNESOTA, "official", 2017, "SURVEY"),
        ("web_county_winterwheat_production_WA_2001_2015.csv", "official", 2015, "SURVEY"),
        ("web_state_corn_IL_1902_2025.csv", "state_targets", 2017, "SURVEY"),
        ("web_state_corn_IL_1902_2025.csv", "state_targets", 2017, "CENSUS"),
        ("web_state_corn_planted_9states_2009_2017.csv", "state_targets", 2017, "SURVEY"),
        (
            "web_state_corn_soybeans_production_9states_2009_2017.csv",
            "state_targets",
            2016,
            "SURVEY",
        ),
        ("web_state_corn_yield_1866_2024.csv.gz", "state_targets", 2024, "SURVEY"),
        ("web_state_soybeans_planted_9states_2009_2017.csv", "state_targets", 2012, "SURVEY"),
    ],
)
def test_quickstats(usda, frame, name, source, year, program):
    path = usda / "quickstats_native" / name
    rows = frame(source, path, season_year=year + (source == "official"), program=program)
    if source == "official":
        assert rows["year"].min() < year == rows["year"].max()
        rows = rows[rows["year"] == year]
    raw = pd.read_csv(path, dtype=str).query(
        f"Year == '{year}' and Program == '{program}' and Period == 'YEAR' and Domain == 'TOTAL'"
    )
    raw = raw[raw["Data Item"].isin(ITEMS) & raw["State ANSI"].notna()]
    numbers = pd.to_numeric(raw["Value"].str.replace(",", ""), errors="coerce")
    expected = {
        ITEMS[item]: total for item, total in numbers.groupby(raw["Data Item"]).sum().items()
    }
    totals = rows.groupby(["commodity", "measure"])["estimate" if source == "survey" else "value"]
    assert totals.sum().to_dict() == pytest.approx(expected)
    assert rows["row_number"].tolist() == (raw.index + 2).tolist()
    if source != "state_targets":
        assert rows["is_combined"].tolist() == raw["County ANSI"].isna().tolist()


def test_minnesota_gives_each_county_one_district(usda, frame):
    rows = frame("districts", usda / "quickstats_native" / MINNESOTA, season_year=2021)
    crosswalk = frame("districts", usda / "nass_asd/county_asd_crosswalk.csv").set_index("area_id")
    assert rows["area_id"].is_unique
    assert len(rows) >= 85
    assert rows["district_code"].tolist() == crosswalk["district_code"][rows["area_id"]].tolist()


def test_wide_national_export(usda, frame, refused):
    path = usda / "quickstats_native/webwide_national_corn_planted_harvested.csv"
    assert "NATIONAL" in refused("state_targets", path, season_year=2019).message
    as_a_state = path.read_text().replace('"NATIONAL","US TOTAL",""', '"STATE","IOWA","19"')
    rows = frame("state_targets", as_a_state, season_year=2019)
    raw = pd.read_csv(path, thousands=",").query("Year == 2019 and Period == 'YEAR'")
    assert rows["value"].tolist() == raw.filter(like="VALUE").iloc[0].tolist()


@pytest.mark.parametrize("name", ["sobcov_2016", "sobcov_2017", "colsom_2016", "colsom_2017"])
def test_rma(usda, frame, name):
    path = usda / "rma" / f"{name}.txt.gz"
    is_coverage = name.startswith("sobcov")
    rows = frame("rma_coverage" if is_coverage else "rma_losses", path)
    raw = pd.read_csv(path, sep="|", header=None, usecols=[1, 3, 5, 17, 18, 27])
    raw = raw[(raw[3] != 999) & (raw[5] != 9999)]
    if is_coverage:
        raw = raw[raw[17].str.strip().str.upper() == "ACRES"]
    fields = {"acres": 18} if is_coverage else {"planted_acres": 18, "determined_acres": 27}
    for column, field in fields.items():
        totals = rows.groupby([rows["county_fips"].astype(int), "commodity_code"])[column].sum()
        expected = raw.groupby([1000 * raw[1] + raw[3], 5])[field].sum()
        assert totals.to_dict() == pytest.approx(expected.to_dict())


@pytest.mark.parametrize(
    "name", ["Acres_2012", "Acres_2016", "Acres_2017", "Pixel_2016_30m", "Pixel_2017_30m"]
)
def test_cdl_categories_add_up_to_the_published_groups(usda, frame, name):
    year = int(name.split("_")[1])
    rows = frame("cdl", usda / f"cdl/CDL_Cnty_{name}.csv.gz")
    published = pd.read_csv(usda / f"cdl/CDL_Cnty_Acres_{year}.csv.gz")
    assert set(rows["year"]) == {year}
    groups = {
        crop: f"{crop.title()}_all" for crop in ("corn", "soybeans", "cotton", "barley", "oats")
    }
    for crop, group in (groups | {"winter_wheat": "Wheat_Winter_all"}).items():
        acres = rows["acres"][rows["category"].isin(shipped_commodities()[crop]["cdl_categories"])]
        assert acres.sum() == pytest.approx(published[group].sum(), rel=1e-4)


def test_renamed_cdl_pixels_are_not_taken_for_acres(usda, read, refused):
    pixels = (usda / "cdl/CDL_Cnty_Pixel_2017_30m.csv.gz").read_bytes()
    assert read("cdl", pixels, "2017.csv.gz").layout == "CDL county 30 m pixels"
    assert refused("cdl", pixels, "acres_2017.csv.gz").check == "wrong_unit"


def test_fsa_cotton(usda, frame):
    path = usda / "fsa/cotton_2026_excerpt_transcribed.csv"
    rows, raw = frame("fsa", path, season_year=2026), pd.read_csv(path)
    assert set(zip(rows["year"], rows["crop_code"], strict=True)) == {(2026, 21)}
    assert rows["county_fips"].astype(int).tolist() == raw["State County Code"].tolist()
    both = rows["planted_acres"] + rows["failed_acres"]
    assert both.tolist() == pytest.approx(raw["Planted and Failed Acres"].tolist())
    assert rows["prevented_acres"].sum() == pytest.approx(raw["Prevented Acres"].sum())


def test_rma_codes_name_the_right_crops(usda):
    with gzip.open(usda / "rma/sobcov_2017.txt.gz", "rt") as file:
        names = dict(line.split("|", 7)[5:7] for line in file)
    for commodity, codes in shipped_commodities().items():
        for code in codes.get("rma_codes", []):
            words = re.findall("[a-z]{3,6}", names[f"{code:04}"].lower())
            assert any(word in commodity for word in words), (commodity, words)


def test_district_files(usda, frame):
    path = usda / "nass_asd/county_asd_crosswalk.csv"
    rows, raw = frame("districts", path), pd.read_csv(path, dtype=str)
    assert rows["area_id"].tolist() == (raw["state_fips_code"] + raw["county_code"]).tolist()
    assert rows["district_code"].tolist() == raw["asd_code"].tolist()
    arizona = frame("districts", usda / "nass_asd/county_list_excerpt_AZ_transcribed.txt")
    assert arizona["district_name"].value_counts().to_dict() == {"Northern": 6, "Southern": 9}


def test_nass_county_names_lead_to_their_codes(usda, read):
    raw = pd.read_csv(usda / "nass_asd/county_asd_crosswalk.csv", dtype=str)
    named = raw[["state_fips_code", "county_name", "fips"]].rename(columns={"fips": "code"})
    data = read("covariates", named.to_csv(index=False), shared_names="county")
    rows = data.rows.to_pandas()
    assert (rows["area_id"].astype(int) == rows["value"]).all()
    # NASS has areas of its own in Alaska and Hawaii.
    assert {p.state_fips for p in data.problems if p.severity == "critical"} <= {"02", "15"}


def test_noaa(usda, frame):
    path = usda / "noaa/climdiv-sp01dv.txt"
    expected = {
        (line[:4], int(line[6:10]), month + 1): float(line[10 + 7 * month : 17 + 7 * month])
        for line in path.read_text().splitlines()
        for month in range(12)
    }
    rows = frame("spi", path).set_index(["division_id", "year", "month"])
    assert rows["spi"].to_dict() == {key: spi for key, spi in expected.items() if spi != -99.99}
    path = usda / "noaa/county-to-climdivs.txt"
    pairs = frame("climate_divisions", path)[["county_fips", "division_id"]].to_numpy().tolist()
    assert pairs == [line.split()[::2] for line in path.read_text().splitlines()[1:]]


def test_nccpi(usda, frame):
    path = usda / "nccpi/county_nccpi.csv"
    expected = pd.read_csv(path, dtype={"county_fips": str}).set_index("county_fips")["nccpi"]
    assert frame("covariates", path).set_index("area_id")["value"].to_dict() == expected.to_dict()
