import io

import pytest
import xlsxwriter

from smallacre.season.errors import InputError
from smallacre.season.files import SourceFile
from smallacre.season.schema import Season
from smallacre.sources import read_source


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read a path, or text or bytes saved under `name`, in a season of `season_year`."""
    folder = tmp_path_factory.mktemp("sources")

    def read(source, content, name="file.csv", season_year=2017, commodities=None, **options):
        path = content
        if isinstance(content, str | bytes):
            path = folder / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        season = Season(year=season_year, sources={"survey": path}, commodities=commodities or {})
        return read_source(source, SourceFile(path=path, **options), season)

    return read


@pytest.fixture(scope="session")
def custom(tmp_path_factory):
    """Read a path, text or bytes in a custom season, which may have `model` and `records`."""
    saved = tmp_path_factory.mktemp("custom") / "table"

    def read(source, content, model=None, records=None, **options):
        path = content
        if isinstance(content, str | bytes):
            (path := saved).write_bytes(content.encode() if isinstance(content, str) else content)
        sections = {"model": model or {}, "records": records or {}}
        season = Season(program="custom", year=2024, sources={"survey_records": path}, **sections)
        return read_source(source, SourceFile(path=path, **options), season)

    return read


@pytest.fixture(scope="session")
def refused(read):
    """The one reason for which a file is refused."""

    def refused(*arguments, **options):
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        (problem,) = caught.value.problems
        assert problem.path
        assert problem.cure
        return problem

    return refused


@pytest.fixture(scope="session")
def workbook():
    """An xlsx file's bytes, from sheet names and their rows."""

    def workbook(**sheets):
        saved = io.BytesIO()
        with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    for position, cell in enumerate(row):
                        if str(cell).startswith("#"):
                            sheet.write_formula(number, position, "=1/0", None, cell)
                        else:
                            sheet.write(number, position, cell)
        return saved.getvalue()

    return workbook


@pytest.fixture(scope="session")
def values():
    """Some columns of a reader's rows, as tuples."""

    def values(data, names):
        return list(zip(*data.rows.select(names.split()).to_pydict().values(), strict=True))

    return values
