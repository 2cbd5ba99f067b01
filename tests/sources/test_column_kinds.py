"""Numbers, categories and text, in each form that can tell them apart."""

import csv
import gzip
import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from smallacre.season.errors import InputError

TOWNS = pd.DataFrame({"area": list("ABCDEF"), "kind": list("123123"), "x": np.arange(6) + 0.1})
SAVERS = {
    "parquet": lambda table, path: table.to_parquet(path),
    "json": lambda table, path: table.to_json(path, orient="records"),
    "xlsx": lambda table, path: table.to_excel(path, index=False, engine="xlsxwriter"),
    "csv": lambda table, path: table.assign(name="a, b").to_csv(
        path, index=False, quoting=csv.QUOTE_NONNUMERIC
    ),
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
    "sas7bdat": pyreadstat.write_sas7bdat,
}
KINDS = {1: "coast", 2: "rural", 3: "urban"}


def names(data, start="kind"):
    return [name for name in data.rows["name"].to_pylist() if name.startswith(start)]


@pytest.mark.parametrize("form", SAVERS)
def test_digits_stored_as_text_are_a_category(custom, values, tmp_path, form):
    SAVERS[form](TOWNS.assign(x=TOWNS.x.mask(TOWNS.index == 1)), path := tmp_path / f"t.{form}")
    data = custom("covariates", path)
    assert (names(data), data.problems) == (["kind=1", "kind=2", "kind=3"] * 2, [])
    assert values(data, "area_id value")[1:4:2] == [("A", 0.1), ("B", None)]
    assert names(custom("covariates", path, numbers=["kind"])) == ["kind"] * 6
    assert custom("covariates", gzip.compress(path.read_bytes())).rows.equals(data.rows)


def test_types_that_tell_nothing_leave_numbers_as_numbers(custom):
    for quoting in (csv.QUOTE_ALL, csv.QUOTE_MINIMAL):
        assert (
            names(custom("covariates", TOWNS.to_csv(index=False, quoting=quoting))) == ["kind"] * 6
        )


def test_text_digits_that_hardly_repeat_are_asked_about_if_the_model_uses_them(custom):
    saved = TOWNS.assign(kind=list("123456")).to_parquet()
    with pytest.raises(InputError, match=r'column kind: .*numbers = \["kind"\].*model.categories'):
        custom("covariates", saved)
    assert len(set(names(custom("covariates", saved, model={"categories": ["kind"]})))) == 6
    assert names(custom("covariates", saved, model={"covariates": ["x"]})) == []


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        (["Urban", "urban ", "Rural", "RURAL", "NA"], ["x=Urban"] * 2 + ["x=Rural"] * 2 + ["x"]),
        (["NA", "EU", "EU", "NA"], ["x=NA", "x=EU", "x=EU", "x=NA"]),
        (["Ash", "Birch", "Cedar", "Dale"], []),
    ],
)
def test_text_that_repeats_is_a_category(custom, cells, levels):
    table = pd.DataFrame({"area": range(len(cells)), "x": cells, "y": 1})
    data = custom("covariates", table.to_csv(index=False))
    assert names(data, "x") == levels
    assert [problem.check for problem in data.problems] == ["text_columns"] * (not levels)


@pytest.mark.parametrize(
    "cells", [["5%", "5%", "9%", "9%"], ["4 ha", "5 ha", "6 ha", "7 ha"], [*"----", "1", "2"]]
)
def test_a_column_of_numbers_is_not_dropped_for_its_units_or_dashes(custom, cells):
    table = pd.DataFrame({"area": range(len(cells)), "x": cells, "y": 1})
    problem = custom("covariates", table.to_csv(index=False)).problems[0]
    assert (problem.check, problem.severity, problem.column) == ("bad_number", "critical", "x")


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels_name_the_areas_and_the_levels(custom, values, tmp_path, write):
    table = pd.DataFrame({"area": [1, 2, 3], "kind": [1, 3, 1], "size": [5, 7, 9]})
    labels = {"area": {1: "Alder", 2: "Birch", 3: "Cedar"}, "kind": KINDS, "size": {0: "None"}}
    write(table, path := tmp_path / "towns", variable_value_labels=labels)
    data = custom("covariates", path)
    assert values(data, "row_number area_id name value")[2:4] == [
        (2, "Birch", "kind=urban", 1),
        (2, "Birch", "size", 7),
    ]
    assert values(custom("covariates", path, numbers=["area", "kind"]), "area_id value")[2] == (
        "2",
        3,
    )


def test_what_a_file_marks_as_missing_is_blank_and_a_labelled_amount_is_asked_about(
    custom, tmp_path
):
    table, path = pd.DataFrame({"area": "A", "hours": [38.0, 45, 12, 50]}), tmp_path / "people"
    pyreadstat.write_sav(table, path, missing_ranges={"hours": [50]})
    assert custom("survey_records", path).rows["value"].to_pylist() == [38, 45, 12]
    tagged = table.assign(hours=[38.0, 45, 12, "a"])
    pyreadstat.write_dta(tagged, path, missing_user_values={"hours": ["a"]})
    assert custom("survey_records", path).rows["value"].to_pylist() == [38, 45, 12]
    pyreadstat.write_sav(table, path, variable_value_labels={"hours": {50: "Varies"}})
    with pytest.raises(InputError, match=r"row 4, column hours: 50 "):
        custom("survey_records", path)


def test_a_level_that_is_no_answer_is_asked_about_and_declared_by_its_label(custom, tmp_path):
    table, path = pd.DataFrame({"area": list("ABCDE"), "kind": [1, 2, 3, 4, 9]}), tmp_path / "t"
    labels = {1: "Farm", 2: "Trade", 3: "Other", 4: "Other", 9: "Refused"}
    pyreadstat.write_dta(table, path, variable_value_labels={"kind": labels})
    with pytest.raises(InputError, match="9 has a label"):
        custom("covariates", path)
    levels = names(custom("covariates", path, missing={"kind": ["Refused"]}))
    assert levels == ["kind=Farm", "kind=Trade", "kind=Other (3)", "kind=Other (4)", "kind"]


def test_an_area_with_no_label_among_labelled_ones_is_asked_about(custom, tmp_path):
    table, path = pd.DataFrame({"area": [1, 7], "x": 0.5}), tmp_path / "t"
    pyreadstat.write_dta(table, path, variable_value_labels={"area": {1: "Alder"}})
    with pytest.raises(InputError, match=r"row 2, column area: .* no label"):
        custom("covariates", path)


@pytest.mark.parametrize("form", ["dta", "xpt", "sav", "sas7bdat"])
def test_a_file_that_is_cut_off_is_refused(custom, tmp_path, form):
    SAVERS[form](TOWNS, path := tmp_path / "t")
    with pytest.raises(InputError, match="damaged"):
        custom("covariates", path.read_bytes()[:-50])


def test_spss_labels_for_a_column_that_is_not_there_crash_nothing(custom, tmp_path):
    table = pd.DataFrame({"area": ["A"], "kind": [1]})
    pyreadstat.write_sav(table, path := tmp_path / "t", variable_value_labels={"kind": KINDS})
    # A record of type 4 lists one column, the second, as having the labels.
    sound = struct.pack("<3i", 4, 1, 2)
    assert sound in path.read_bytes()
    with pytest.raises(InputError, match="damaged"):
        custom("covariates", path.read_bytes().replace(sound, struct.pack("<3i", 4, 1, 1)))
