"""Made-up files in the layouts of FSA, RMA, NASS and NOAA."""

import io
import zipfile

import pytest

from smallacre.season.geography import counties

FSA = [
    [
        *("State Code", "County Code", "Crop Codes", "County", "State County Code", "Crop Type"),
        *("Intended Use", "Planted Acres", "Failded Acres", "Prevented Acres"),
    ],
    [19, 156, 41, "West Pottawattamie", 19156, "Sweet  bicolor", "Fresh", 10.5, 1, 2],
    [1, 1, "0011", "Autauga", 1001, "A &amp; B", "Grain", 20, 0, 0],
]
FSA_CSV = "".join(",".join(map(str, row)) + "\n" for row in FSA)


def rma_line(width, **fields):
    cells = {1: 2017, 2: "17", 3: "IL", 4: "019", 6: "0041"}
    cells |= {int(name[1:]): cell for name, cell in fields.items()}
    return "|".join(str(cells.get(number, 9)) for number in range(1, width + 1)) + "\r\n"


def spi_line(key, *months):
    return key + "".join(f"{value:7.2f}" for value in [*months, *[-99.99] * 12][:12]) + "\n"


def test_fsa_workbook_in_its_zip_equals_its_csv(read, values, workbook):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        book = workbook(state_data=FSA, county_data=[["Crop acreage"], *FSA])
        archive.writestr("2017_fsa_acres_jan2018.xlsx", book)
    columns = "year county_fips crop_code crop_type planted_acres failed_acres prevented_acres"
    for data in (read("fsa", saved.getvalue(), "acres.zip"), read("fsa", FSA_CSV, year=2017)):
        assert values(data, columns) == [
            (2017, "19155", 41, "SWEET BICOLOR", 10.5, 1, 2),
            (2017, "01001", 11, "A & B", 20, 0, 0),
        ]


@pytest.mark.parametrize("stem", ["2017_jan2018", "jan2018", "Jan_12_2018", "2018-01-12"])
def test_fsa_year_is_not_guessed_from_a_date(refused, stem):
    problem = refused("fsa", FSA_CSV, f"acres_{stem}.csv")
    assert problem.check == "unknown_year"
    assert "2017 or 2018" in problem.message


@pytest.mark.parametrize("stem", ["2017", "2017_nov2017", "summary_2017", "2017_maryland"])
def test_fsa_year_is_read_from_a_name_that_has_one_meaning(read, values, stem):
    assert set(values(read("fsa", FSA_CSV, f"acres_{stem}.csv"), "year")) == {(2017,)}


def test_rma_coverage_keeps_county_acres(read, values):
    acres = {"f18": "Acres   ", "f19": 100}
    lines = [acres, acres | {"f4": 999}, acres | {"f6": 9999}, {"f18": "Tons"}, acres | {"f6": 12}]
    data = read("rma_coverage", "".join(rma_line(28, **fields) for fields in lines))
    assert values(data, "row_number county_fips commodity_code acres") == [
        (1, "17019", 41, 100),
        (5, "17019", 12, 100),
    ]
    assert {p.check for p in data.problems} == {"pooled_rows", "pooled_crops", "not_acres"}


def test_rma_bad_cell_stops_the_commodities_of_its_code(read, values):
    lines = [{"f11": "p2", "f19": ".5", "f28": 3}, {"f6": 11, "f28": "?"}]
    lines += [{"f6": 12, "f28": "?"}, {"f1": 2001, "f28": "?"}]
    data = read("rma_losses", "".join(rma_line(30, **fields) for fields in lines))
    assert values(data, "stage_code planted_acres determined_acres") == [("P2", 0.5, 3)]
    stopped = {(p.row, p.column, p.commodity) for p in data.problems if p.severity == "critical"}
    assert stopped == {(2, "field 28", f"{kind}_wheat") for kind in ("winter", "spring", "durum")}


def test_rma_files_cannot_be_swapped(refused):
    assert refused("rma_coverage", rma_line(30)).cure == "List it under rma_losses."


def test_cdl_units_and_bad_cells(read, refused, values):
    table = "Fips,Category_001,Category_005,Category_176,Corn_all\n17019,1000,0,?,1000\n"
    data = read("cdl", table, "CDL_Cnty_Acres_2017.csv")
    assert values(data, "year county_fips category acres") == [(2017, "17019", 1, 1000)]
    assert "critical" not in [problem.severity for problem in data.problems]
    for name, options, acres in [
        ("CDL_Cnty_Pixel_2017_30m.csv", {}, 222.39),
        ("CDL_Cnty_Pixel_2008_56m.csv", {}, 774.92),
        ("cdl.csv", {"year": 2017, "unit": "pixels", "pixel_meters": 10}, 24.71),
    ]:
        assert values(read("cdl", table, name, **options), "acres") == [
            (pytest.approx(acres, abs=0.01),)
        ]
    for name in ("cdl_2017.csv", "smallacre_2017.csv", "pixels_2017.csv"):
        problem = refused("cdl", table, name)
        assert problem.check == "ambiguous_unit"
        assert "30 m pixels or 56 m pixels" in problem.message


def test_whole_county_cdl_shows_its_own_unit(read, refused):
    acres = counties()["17019"].outline_acres
    headings = ",".join(f"Category_{number:03}" for number in range(1, 201))
    table = f"Fips,{headings}\n17019" + f",{acres / 200 / 0.2224:.0f}" * 200
    data = read("cdl", table, "cdl_2017.csv")
    assert sum(data.rows["acres"].to_pylist()) == pytest.approx(acres, rel=0.001)
    assert read("cdl", table, "pixels_2017.csv").rows == data.rows
    assert refused("cdl", table, "acres_2017.csv").check == "wrong_unit"


def test_spi_lines(read, values):
    lines = spi_line("1105712017", -1.5, 0) + "1301712017   0.10\n" + "1301711990 x\n"
    data = read("spi", lines)
    assert values(data, "division_id year month spi") == [
        ("1105", 2017, 1, -1.5),
        ("1105", 2017, 2, 0),
    ]
    found = [(p.severity, p.row, p.state_fips) for p in data.problems]
    assert found == [("critical", 2, "19"), ("warning", 3, None)]


@pytest.mark.parametrize("key", ["1105012017", "0010712017", "17019712017"])
def test_other_nclimdiv_files_are_refused(refused, key):
    assert refused("spi", spi_line(key, 1.0)).check == "wrong_layout"


def test_noaa_files_as_tables(read, values):
    months = ["3,-0.25", "4,-9.99", "5,-99.99", "6,", "7,-12.5"]
    spi = read("spi", "\n101,2017,".join(["division_id,year,month,spi", *months]))
    # Only NOAA's own codes are gaps. Any other impossible value is left for the checks.
    assert values(spi, "division_id month spi") == [("0101", 3, -0.25), ("0101", 7, -12.5)]
    lines = "This file maps counties.\n\nPOSTAL_FIPS_ID NCDC_FIPS_ID CLIMDIV_ID\n17019 11019 1105\n"
    for saved in (lines, lines.replace(" ", "\t")):
        assert values(read("climate_divisions", saved), "county_fips division_id") == [
            ("17019", "1105")
        ]


def test_county_list_keeps_current_counties(read, values):
    lines = ["19   00   000   Iowa\t\t1", "19   70   001   Adair\t1", "19   71   001   Adair\t2"]
    lines += ["19   70   888   D70 Combined Counties\t1", "19   70   999   D70 Southwest\t1"]
    data = read("districts", "Listing of counties\n\n" + "\n".join(lines))
    assert values(data, "row_number area_id district_code district_name name") == [
        (4, "19001", "70", "Southwest", "Adair")
    ]
    assert {problem.severity for problem in data.problems} == {"info"}
