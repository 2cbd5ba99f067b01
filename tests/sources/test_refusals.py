"""Files that cannot be read, or could be read in two ways."""

import gzip
import io
import zipfile

import pytest
from pydantic import ValidationError

from smallacre.season.errors import InputError
from smallacre.season.files import SourceFile
from smallacre.sources.files import decoding, limits

HEADER = "year,commodity,county_fips,measure,estimate,variance\n"
ROW = "2017,corn,17019,planted,10,4\n"
CLEAN = (HEADER + ROW * 5).encode()
SHEET = [HEADER.strip().split(","), ROW.strip().split(",")]

FILES = {
    "nothing": (b"", "empty_file"),
    "only a mark": (b"\xef\xbb\xbf\r\n", "empty_file"),
    "only a header": (HEADER, "no_rows"),
    "header and footnote": (HEADER + "\nSource: NASS", "no_rows"),
    "web page": ("\n<!DOCTYPE html><html>503</html>", "html_page"),
    "cut-off gzip": (gzip.compress(CLEAN)[:-6], "damaged_file"),
    "cut-off zip": (b"PK\x03\x04" + b"x" * 50, "damaged_file"),
    "cut-off parquet": (b"PAR1" + b"x" * 50, "damaged_file"),
    "cut-off json": ('{"data": [{"a": 1}, ', "damaged_file"),
    "cut-off row": (CLEAN[:-14], "damaged_file"),
    "cut-off letter": (CLEAN + "é".encode()[:1], "bad_encoding"),
    "bad byte far down": (CLEAN + ROW.encode() * 40_000 + b"\xe9\n", "bad_encoding"),
    "stray quotes in an unread column": (
        HEADER.strip() + ",remark\n" + (ROW.strip() + ',"ok\n') * 2,
        "unclosed_quote",
    ),
    "cut-off stata": (b"<stata_dta><header>" + b"x" * 50, "damaged_file"),
    "cut off in quotes": (CLEAN + b'2017,corn,17019,planted,10,"4', "unclosed_quote"),
    "two stray quotes": (HEADER + ROW.replace("corn", '"corn') * 2, "unclosed_quote"),
    "api error": ('{"error": ["exceeds limit=50000"]}', "unknown_format"),
    "pdf": (b"%PDF-1.7", "unknown_format"),
    "zeroed block": (CLEAN + bytes(100) + ROW.encode(), "unknown_format"),
    "no year": (CLEAN.replace(b"year,", b"").replace(b"2017,", b""), "unknown_year"),
    "no uncertainty": (CLEAN.replace(b"variance", b"remark"), "missing_column"),
    "one column twice": (HEADER.strip() + ",Estimate\n" + ROW.strip() + ",5\n", "repeated_column"),
    "sorted with its header": (ROW + HEADER + ROW, "data_above_header"),
    "too wide": (HEADER.strip() + ",x" * limits.MAX_COLUMNS + "\n", "over_limit"),
    "long field": (HEADER + ROW.replace("corn", "c" * 40_000), "over_limit"),
    "long line": ("x" * 3_000_000, "over_limit"),
    "nested archives": (
        gzip.compress(gzip.compress(gzip.compress(gzip.compress(CLEAN)))),
        "over_limit",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_unreadable_file_is_refused_with_its_cause(refused, name):
    content, check = FILES[name]
    assert refused("survey", content).check == check


def test_missing_file_and_folder(refused, tmp_path):
    (tmp_path / "survey.csv").touch()
    assert refused("survey", tmp_path / "survy.csv").cure == "Did you mean survey.csv?"
    assert refused("survey", tmp_path).check == "unreadable_file"


def test_every_missing_column_is_named(read):
    with pytest.raises(InputError) as caught:
        read("survey", "year,commodity,county_fips,estimat,se\n2017,corn,17019,1,1\n")
    measure, estimate = caught.value.problems
    assert "headed measure" in measure.message
    assert estimate.cure.startswith("Rename estimat to estimate")


def test_gzip_that_unpacks_beyond_reason(refused, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    assert refused("survey", gzip.compress(CLEAN + ROW.encode() * 100_000)).check == "over_limit"


@pytest.mark.parametrize(
    ("separator", "cells"),
    [
        (";", ["1.234", "5"]),
        ("\t", ["1,234", "5"]),
        (";", ["1,234", "0.5", "0,5"]),
        ("\t", ["1,234"] * 20 + ["12,34"]),
        (",", ['"1,234"', '"0,5"']),
    ],
)
def test_doubtful_decimal_mark_needs_the_option(read, refused, separator, cells):
    table = f"fips{separator}x\n" + "".join(f"17019{separator}{cell}\n" for cell in cells)
    problem = refused("covariates", table)
    assert (problem.check, problem.row, problem.column) == ("ambiguous_decimal", 2, "x")
    firsts = {read("covariates", table, decimal=mark).rows["value"][0].as_py() for mark in ".,"}
    assert firsts == {1.234, 1234}


def test_many_decimal_commas_settle_a_doubtful_number_in_a_csv(read):
    table = "fips,x\n" + "".join(f'17019,"{cell}"\n' for cell in ["1,234", *["0,5", "1,25"] * 6])
    assert read("covariates", table).rows["value"][0].as_py() == 1.234


def test_decimal_commas_in_text_cells_do_not_settle_a_workbooks_own_number(refused, workbook):
    rows = [["fips", "x"], *([17019, cell] for cell in [1.234, *["0,5", "1,25"] * 6])]
    assert refused("covariates", workbook(table=rows), "x.xlsx").check == "ambiguous_decimal"


@pytest.mark.parametrize(
    ("encoding", "row"), [("cp1251", 3), ("utf-16", 1), ("utf-16-be", 1), ("utf-32", 1)]
)
def test_text_that_is_not_utf8_needs_its_encoding(read, refused, values, encoding, row):
    table = "fips,district,district_name\n17001,30,West\n17019,60,Восток\n".encode(encoding)
    problem = refused("districts", table)
    assert problem.row == row
    assert "encoding =" in problem.cure
    assert values(read("districts", table, encoding=encoding), "district_name")[1] == ("Восток",)


def test_unknown_encoding():
    with pytest.raises(ValidationError, match="unknown encoding"):
        SourceFile(path="a.csv", encoding="zip")


def test_two_tables_in_a_zip(read, refused):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("old.csv", CLEAN)
        archive.writestr("new.csv", HEADER + ROW)
    assert refused("survey", saved.getvalue()).check == "ambiguous_member"
    assert read("survey", saved.getvalue(), member="new.csv").rows.num_rows == 1


def test_two_tables_in_a_workbook(read, refused, workbook):
    book = workbook(Old=SHEET, New=[*SHEET, SHEET[1]])
    assert refused("survey", book).check == "ambiguous_sheet"
    assert "Old; New" in refused("survey", book, sheet="Newest").message
    assert read("survey", book, sheet="new").rows.num_rows == 2


def test_spreadsheet_error_is_not_an_empty_cell(read, workbook):
    data = read("survey", workbook(Data=[*SHEET, [*SHEET[1][:4], "#DIV/0!", 4]]))
    assert [(p.check, p.row, p.column) for p in data.problems] == [("bad_number", 3, "estimate")]


def test_sheet_with_a_far_stray_cell(refused, workbook):
    rows = [*SHEET, *[[]] * 10_000, [None] * 16_000 + ["x"]]
    assert refused("survey", workbook(Data=rows)).check == "over_limit"


def test_rows_keep_their_numbers_across_pieces(read, monkeypatch):
    monkeypatch.setattr(decoding, "PIECE_CHARACTERS", 300)
    lines, expected = [HEADER.strip() + ",remark"], []
    for number in range(2, 300):
        remark = '"two\nlines"' if number % 11 == 0 or number > 250 else ""
        lines.append("" if number % 7 == 0 else f"2017,corn\0\0,17019,planted,{number},4,{remark}")
        expected += [number] * bool(number % 7)
    data = read("survey", "\n".join(lines))
    assert data.rows["row_number"].to_pylist() == data.rows["estimate"].to_pylist() == expected
    assert data.problems == []


def test_a_column_that_stands_twice_is_read_if_both_are_equal(read, values):
    table = "fips,Year,x,year,X\n17019,2017,5,2017,5\n"
    assert values(read("covariates", table), "year name value") == [(2017, "x", 5)]
