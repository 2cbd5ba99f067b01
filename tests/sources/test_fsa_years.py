"""FSA's layouts over the years, and the codes that the agencies share. The figures are made up."""

import io
import re
import zipfile

import pytest

HEADER = "State County Code,Crop Code,Crop,Crop Type,Intended Use,Planted Acres,Failed Acres\n"


@pytest.mark.parametrize("sweet", ["SWT", "swt.", "\uff33\uff37\uff34"])
def test_a_type_code_is_read_as_its_name(read, values, sweet):
    rows = f"27129,11,WHEAT,HRS,GR,900,0\n27129,41,CORN,{sweet},FH,70,0\n"
    data = read("fsa", HEADER + rows, year=2012)
    assert values(data, "crop_type crop_type_code") == [
        ("HARD RED SPRING", "HRS"),
        ("SWEET", "SWT"),
    ]


@pytest.mark.parametrize("use", ["Grazing", "grazing."])
def test_a_use_is_known_however_it_is_typed(read, values, use):
    data = read("fsa", f"{HEADER}40003,11,WHEAT,HRW,{use},900,0\n", season_year=2021, year=2021)
    assert values(data, "twice_listed_use") == [("grazing",)]


def test_the_name_is_preferred_where_a_file_has_both(read, values):
    text = (
        "State County Code,Crop Code,Crop Type,Crop Type Name,Planted Acres,Failed Acres\n"
        "20005,41,QQQ,Popcorn,5,0\n"
    )
    assert values(read("fsa", text, year=2009), "crop_type crop_type_code") == [("POPCORN", "QQQ")]


def test_a_code_of_unknown_meaning_stops_its_fit_until_the_season_says(read):
    text = HEADER + "27129,41,CORN,QQQ,GR,70,0\n"
    [stop] = read("fsa", text, year=2017).problems
    assert (stop.check, stop.severity) == ("unknown_crop_type", "critical")
    assert (stop.row, stop.column, stop.state_fips, stop.commodity) == (
        2,
        "Crop Type",
        "27",
        "corn",
    )
    lines = re.findall(r'(fsa_\w+) = "(.*?)"', stop.cure)
    assert len(lines) == 2
    for key, pattern in lines:
        assert not read("fsa", text, year=2017, commodities={"corn": {key: pattern}}).problems


def test_the_headings_of_2011_and_a_blank_crop_code_are_read(read, values):
    text = (
        "State County Code,Crop Code,Crop Name,Crop Type Name,Planted Total,Failed Total\n"
        "20005,,SOYBEANS,COMMON,500,2\n20005,,MYSTERY,,30,0\n"
    )
    data = read("fsa", text, year=2011)
    assert values(data, "crop_code planted_acres failed_acres") == [(81, 500, 2)]
    [left_out] = data.left_out_acres.to_pylist()
    assert (left_out["outcome"], left_out["acres"]) == ("uncoded_crops", 30)


@pytest.mark.parametrize(
    ("code", "county"),
    [("19156", "19155"), ("32035", "32023"), ("52001", "78010"), ("14001", "66010")],
)
def test_fsa_and_rma_share_the_codes_of_offices_and_territories(read, values, code, county):
    fsa = read("fsa", f"{HEADER}{code},41,CORN,YELLOW,Grain,5,0\n", year=2017)
    line = f"2017|{code[:2]}|XX|{code[2:]}|N|41|CORN|2|RP|A|RBUP|0.7|1|1|0|1|0|Acres|5" + "|0" * 9
    rma = read("rma_coverage", line, "sobcov.txt")
    assert values(fsa, "county_fips") == values(rma, "county_fips")
    assert fsa.rows["county_fips"].to_pylist() == [county]


def test_a_row_of_unknown_state_stops_only_the_state_around_it(read):
    codes = ["17001", "?", "17005", "19001"]
    data = read("fsa", HEADER + "".join(f"{c},41,CORN,YELLOW,GR,7,0\n" for c in codes), year=2017)
    assert [(one.severity, one.state_fips) for one in data.problems] == [("critical", "17")]
    assert data.left_out_acres["acres"].to_pylist() == [7]


@pytest.mark.parametrize(("crop_type", "severity"), [("SWEET", "warning"), ("YELLOW", "critical")])
def test_a_bad_cell_stops_a_fit_only_in_a_row_that_it_would_use(read, crop_type, severity):
    rows = f"17001,41,CORN,YELLOW,Grain,5,0\n17003,41,CORN,{crop_type},Grain,many,0\n"
    assert [problem.severity for problem in read("fsa", HEADER + rows, year=2017).problems] == [
        severity
    ]


def test_a_sheet_padded_to_excels_last_row_is_read(read, values, workbook):
    rows = [HEADER.strip().split(","), [17001, 41, "CORN", "YELLOW", "Grain", 5, 0]]
    padded = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(county_data=rows))) as book,
        zipfile.ZipFile(padded, "w") as saved,
    ):
        for name in book.namelist():
            part = book.read(name)
            if name.endswith("sheet1.xml"):
                empty = "".join(
                    f'<row r="{row}"><c r="A{row}" s="0"/></row>' for row in range(3, 1_048_576)
                )
                part = re.sub(rb'ref="A1:G2"', b'ref="A1:AH1048575"', part)
                part = part.replace(b"</sheetData>", empty.encode() + b"</sheetData>")
            saved.writestr(name, part)
    data = read("fsa", padded.getvalue(), "2017_fsa_acres.xlsx")
    assert values(data, "county_fips planted_acres") == [("17001", 5)]
    assert data.rows_in_file == 1
