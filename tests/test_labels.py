import unicodedata

import pytest

from smallacre.season.labels import common_spellings, label_key
from smallacre.sources.values.codes import digits_of


@pytest.mark.parametrize(
    "spellings",
    [
        ["01001", "1001", "1001.0", "'01001", '="01001"', "1001,0", "\uff11\uff10\uff10\uff11"],
        ["06037101110", "6037101110.0", "6037101110.000", "6.037101110E+09"],
        ["O'Brien-North", "O\u2019Brien\u2013North", "O'Brien-North."],
        ["100000", "1e+05"],
        [
            "06037101",
            "6,037,101.00",
            "6.037.101",
            "6 037 101",
            "6\u202f037\u202f101",
            "6\u2019037\u2019101",
        ],
        ["Doña Ana", unicodedata.normalize("NFD", "DOÑA ANA"), "doña\u00a0 ana", "\ufeffDoña Ana"],
        ["00", "0", "0.0"],
    ],
)
def test_labels_that_differ_only_in_how_they_were_saved_match(spellings):
    assert set(common_spellings(spellings).values()) == {spellings[0]}


def test_other_labels_do_not():
    labels = ["1.1", "1.10", "11", "1 1", "1,000", "1", "Dona Ana", "Doña Ana", "A01", "A1", "-1"]
    labels += ["101.01", "10101", "01 001", "1001", "1.001,002", "1001002"]
    assert len(set(map(label_key, labels))) == len(labels)


def test_a_code_keeps_its_zeros_whichever_table_has_them():
    assert common_spellings(["1001", "01001"]) == {"1001": "01001", "01001": "01001"}
    assert common_spellings(["1,001", "1001"]) == {"1,001": "1001", "1001": "1001"}


@pytest.mark.parametrize(
    ("text", "digits"),
    [
        ("17,019", "17019"),
        ("17.019", None),
        ("2 017", "2017"),
        ("17,000", None),
        ("17.01", None),
    ],
)
def test_a_county_code_or_a_year_may_have_a_thousands_separator_but_no_point(text, digits):
    assert digits_of(text) == digits
