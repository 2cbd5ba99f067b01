import pytest
from hypothesis import given
from hypothesis import strategies as st

from smallacre.expectations.catalog import season_checks
from smallacre.season.errors import InputError
from smallacre.season.loader import load_season

MINIMAL = 'year = 2020\n[sources]\nsurvey = "survey.csv"\n'


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("season") / "season.toml"

    def load(content, *overrides):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_season(path, overrides)

    load.folder = path.parent
    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize("written", ['"new/table.csv"', '"new\\\\table.csv"', "'new\\table.csv'"])
def test_marks_and_windows_paths_are_understood(load, encoding, written):
    season = load(f"year = 2020\r\n[sources]\r\nsurvey = {written}\r\n".encode(encoding))
    assert season.sources.survey[0].path == load.folder / "new" / "table.csv"


@pytest.mark.parametrize(
    "written",
    [
        r'"data\new.csv"',
        r'"C:\Users\me\a.csv"',
        r'"data\survey.csv"',
        r'{path = "a.zip", member = "in\table.csv"}',
    ],
)
def test_a_windows_path_in_double_quotes_is_refused_with_its_cure(load, written):
    in_file = f"year = 2020\nsources.survey = {written}"
    for content, override in [(in_file, "seed=0"), (MINIMAL, f"sources.survey={written}")]:
        with pytest.raises(InputError, match=r"single quotes.*forward slashes"):
            load(content, override)


@pytest.mark.parametrize(
    ("value", "name"), [("{year}.csv", "2020.csv"), ("(a) b's.csv",) * 2, ("'null'", "null")]
)
def test_a_path_in_an_override_needs_no_quotes(load, value, name):
    assert load(MINIMAL, f"sources.survey={value}").sources.survey[0].path.name == name


def test_overrides_are_typed_and_a_season_can_extend_the_commodities(load):
    extra = "[commodities.hemp]\nrma_codes = [1218]\n[commodities.corn]\nrma_codes = [41, 62, 41]"
    season = load(MINIMAL + extra, "model.acreage=subarea", "rounding.acres=[50, 1]", "seed=3")
    assert (season.model.acreage, season.rounding.acres, season.seed) == ("subarea", [50, 1], 3)
    assert season.commodities["hemp"].rma_codes == [1218]
    assert season.commodities["corn"].rma_codes == [41, 62]
    assert 1 in season.commodities["corn"].cdl_categories


@pytest.mark.parametrize(
    ("content", "override", "message"),
    [
        (MINIMAL + "distrcts = 'a.csv'", "seed=0", "unknown key distrcts. Did you mean districts?"),
        (MINIMAL, "model.acreage=subaera", "'auto', 'subarea' or 'constrained'"),
        (MINIMAL, "model.acreage", "key=value"),
        (MINIMAL, "rounding.acres=[100, 30]", "multiple of the next"),
        (MINIMAL, "commodities.corn.fsa_types=(", "regular expression"),
        (MINIMAL, "commodities.corn.fsa_types=^(?!SWEET)", "regular expression"),
        (MINIMAL, "commodities.corn.rma_codes=[99999999999]", "999999"),
        (MINIMAL, "sources.survey={path = 'a.csv', unit = 'acres'}", "survey takes no unit"),
        ("year = 2020", "seed=0", "sources is missing"),
        ("year = twenty", "seed=0", "line 1"),
        (b"# caf\xe9\n", "seed=0", "UTF-8"),
        (MINIMAL.encode("utf-16"), "seed=0", "Save the season file as UTF-8"),
        (MINIMAL.encode("utf-16-le"), "seed=0", "saved as UTF-8"),
        (MINIMAL, "sources.fsa=[a.csv, b.csv]", "Write a list as"),
        (MINIMAL, "sources.fsa=('a.csv', 'b.csv')", "Write a list as"),
        (MINIMAL, 'sources.fsa={"path": "a.csv"}', "a table as"),
        (MINIMAL, "sources.survey.sheet=a", "sources.survey is no table"),
        (MINIMAL, "sources.distrcts=null", "Did you mean districts?"),
    ],
)
def test_a_slip_is_named_with_its_cure(load, content, override, message):
    with pytest.raises(InputError, match=message):
        load(content, override)


def test_an_unknown_check_name_is_refused_with_the_nearest(load):
    with pytest.raises(InputError, match="Did you mean same_unit"):
        season_checks(load(MINIMAL, "checks.severity.same_units=warning").checks)


KEYS = [
    "year",
    "seed",
    "program",
    "sources",
    "sources.survey",
    "sources.cdl",
    "model",
    "model.draws",
]
KEYS += ["commodities", "commodities.corn", "checks.expect", "rounding.acres", "year.x", ""]
VALUES = st.sampled_from(
    ["[]", "{}", "[[1]]", "{path = 1}", "-1", "nan", "true", '"\\u0000"', "~x/y"]
)


@given(st.sampled_from(KEYS), VALUES | st.text(max_size=8), st.binary(max_size=6))
def test_no_season_file_ends_in_a_traceback(load, key, value, tail):
    for content, override in [(MINIMAL, f"{key}={value}"), (MINIMAL.encode() + tail, "seed=0")]:
        try:
            year = load(content, override).year
        except InputError as error:
            year = len(str(error))
        assert year > 0


def test_another_programs_key_is_accepted_only_at_its_default(load):
    assert "mixture" not in load(MINIMAL, "model.mixture=true").model.model_dump()
    with pytest.raises(InputError, match=r"the crops program has no model\.mixture"):
        load(MINIMAL, "model.mixture=false")
    with pytest.raises(InputError, match=r"model\.draws: 5 is not valid"):
        load(MINIMAL, "model.draws=5")
