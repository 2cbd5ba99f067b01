"""Each of our own layouts gives the same rows, however it was saved."""

import csv
import gzip
import io
import zipfile

import pyarrow as pa
import pyarrow.parquet as parquet
import pytest

LAYOUTS = {
    "survey": [
        ["year", "commodity", "county_fips", "measure", "estimate", "variance", "reports"],
        [2017, "corn", "01001", "planted", 1234567.5, 13091.625, 17],
        [2017, "winter_wheat", "35013", "yield", 199.125, 0.5, 3],
        [2017, "soybeans", "29510", "harvested", 1200, "(D)", ""],
    ],
    "state_targets": [
        ["year", "commodity", "state_fips", "measure", "value"],
        [2017, "corn", "01", "planted", 250000],
        [2017, "winter_wheat", "35", "yield", 30.5],
    ],
    "official": [
        ["year", "commodity", "county_fips", "measure", "value"],
        [2016, "corn", "01001", "production", 1177000],
        [2016, "soybeans", "35013", "yield", 41.25],
    ],
    "districts": [
        ["county_fips", "district_code", "district_name"],
        ["01001", "40", "Black Belt"],
        ["35013", "90", "Río Grande, lower"],
    ],
    "covariates": [
        ["county_fips", "nccpi", "frame_acres"],
        ["01001", 0.26, 12500],
        ["35013", 0.045, ""],
    ],
}
NAMES = {
    "01001": ("Alabama", "AUTAUGA"),
    "35013": ("NM", "Doña Ana County"),
    "29510": ("MISSOURI", "ST LOUIS CITY"),
}


def text(rows, separator=",", number=str, **options):
    saved = io.StringIO()
    written = (
        [
            number(cell) if isinstance(cell, int | float) and cell not in (2016, 2017) else cell
            for cell in row
        ]
        for row in rows
    )
    csv.writer(saved, delimiter=separator, **{"lineterminator": "\n", **options}).writerows(written)
    return saved.getvalue()


def zipped(content, name="data/table.csv"):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._table.csv", "x")
        archive.writestr("README.txt", "About this file")
        archive.writestr(name, content)
    return saved.getvalue()


def as_parquet(rows):
    columns = {}
    for name, *cells in zip(*rows, strict=True):
        given = [None if cell == "" else cell for cell in cells]
        columns[name] = [str(cell) for cell in cells] if "(D)" in cells else given
    saved = io.BytesIO()
    parquet.write_table(pa.table(columns), saved)
    return saved.getvalue()


def with_codes(rows, write):
    is_code = [name.endswith("_fips") for name in rows[0]]
    return [rows[0]] + [
        [write(cell) if coded else cell for cell, coded in zip(row, is_code, strict=True)]
        for row in rows[1:]
    ]


def with_place_split(rows, headings, split):
    if "county_fips" not in rows[0]:
        return with_codes(rows, {"01": "ALABAMA", "35": "nm"}.get)
    at = rows[0].index("county_fips")
    places = [headings, *(split(row[at]) for row in rows[1:])]
    return [[*row[:at], *place, *row[at + 1 :]] for row, place in zip(rows, places, strict=True)]


def in_words(rows):
    def word(cell):
        return f" {cell.replace('_', ' ').title()} "

    keywords = {"corn", "winter_wheat", "soybeans", "planted", "yield", "production"}
    return [
        [word(cell) if cell in keywords or row is rows[0] else cell for cell in row] for row in rows
    ]


def continental(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "tabs": lambda rows: text(rows, "\t"),
    "windows line ends": lambda rows: text(rows, lineterminator="\r\n"),
    "old mac line ends": lambda rows: text(rows, lineterminator="\r"),
    "no final line end": lambda rows: text(rows).rstrip(),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "spaces between quotes": lambda rows: text(rows, quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "thousands commas": lambda rows: text(rows, number="{:,}".format),
    "decimal commas": lambda rows: "sep=;\n" + text(rows, ";", continental),
    "thousands spaces": lambda rows: text(
        rows, ";", lambda n: continental(n).replace(".", "\u00a0")
    ),
    "headings and values in words": lambda rows: text(in_words(rows)),
    "reversed columns": lambda rows: text([row[::-1] for row in rows]),
    "separator after each row": lambda rows: text([rows[0], *([*row, ""] for row in rows[1:])]),
    "title, gaps and footnotes": lambda rows: (
        text(
            [
                ["County figures"],
                ["State", "All"],
                [],
                *rows[:2],
                [],
                [" "],
                [""] * len(rows[0]),
                *rows[2:],
            ]
        )
        + "Total,,1234\n\nSource: USDA, NASS, Quick Stats, 2017\n(D) Withheld.\n"
    ),
    "footnotes between the rows": lambda rows: (
        text(rows[:2]) + "Total,,1234\nAll figures are preliminary\n" + text(rows[2:])
    ),
    "codes without zeros": lambda rows: text(with_codes(rows, lambda code: str(int(code)))),
    "codes in thousands": lambda rows: text(with_codes(rows, lambda code: f"{int(code):,}")),
    "dollar signs": lambda rows: text(rows, number="${:,}".format),
    "full-width digits": lambda rows: text(rows, number=lambda n: str(n).replace("2", "\uff12")),
    "codes as floats": lambda rows: text(with_codes(rows, lambda code: f"{int(code)}.0")),
    "codes in two columns": lambda rows: text(
        with_place_split(rows, ["State ANSI", "County ANSI"], lambda f: (f[:2], f[2:].lstrip("0")))
    ),
    "names": lambda rows: text(with_place_split(rows, ["State", "County"], NAMES.get)),
    "fields padded with NULs": lambda rows: text(rows).replace("0,", "0\0\0,"),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "zip": lambda rows: zipped(text(rows)),
    "gzip in a zip": lambda rows: zipped(gzip.compress(text(rows).encode())),
    "parquet": as_parquet,
    "parquet in a zip": lambda rows: zipped(as_parquet(rows), "table.parquet"),
}


def content(data):
    assert not [problem for problem in data.problems if problem.severity == "critical"]
    labels = ["name"] if "district_code" in data.rows.column_names else []
    return data.rows.drop_columns(["row_number", *labels]).to_pylist()


@pytest.mark.parametrize("form", FORMS)
def test_saved_form_gives_the_clean_files_rows(read, form):
    for source, rows in LAYOUTS.items():
        clean = read(source, text(rows))
        assert clean.rows.num_rows >= len(rows) - 1
        saved = read(source, FORMS[form](rows))
        assert content(saved) == content(clean)
        assert saved.rows_in_file == len(rows) - 1


@pytest.mark.parametrize("source", LAYOUTS)
def test_workbook_gives_the_clean_files_rows(read, workbook, source):
    rows = LAYOUTS[source]
    sheet = [
        [],
        ["", "Title"],
        [],
        *(["", *row] for row in with_codes(rows, int)),
        ["", "Note: ok"],
    ]
    book = workbook(About=[["Read me first"]], Data=sheet)
    clean = content(read(source, text(rows)))
    for saved in (read(source, book), read(source, zipped(book, "book.xlsx"))):
        assert content(saved) == clean
        assert saved.rows["row_number"][0].as_py() == 5
