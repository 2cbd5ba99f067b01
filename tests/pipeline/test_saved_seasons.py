"""A season whose tables were saved another way gives the very same estimates."""

import codecs
import zipfile

import pandas as pd
import pytest
from seasons import FIGURES

from smallacre.season.geography import counties, states

TABLES = ("survey", "state_targets", "official", "districts", "covariates")


def as_workbook(table, path):
    table = table.rename(columns=lambda name: name.replace("_", " ").title())
    with pd.ExcelWriter(path.with_suffix(".xlsx"), engine="xlsxwriter") as workbook:
        table.to_excel(workbook, startrow=2, index=False)
        workbook.sheets["Sheet1"].write(0, 0, "Simulated figures for review")
    return path.with_suffix(".xlsx")


def as_european_zip(table, path):
    text = table.replace({"soybeans": "SOYBEANS"}).to_csv(sep=";", decimal=",", index=False)
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
        archive.writestr("table.csv", codecs.BOM_UTF8 + text.encode())
    return path.with_suffix(".zip")


def as_named_utf16(table, path):
    if "county_fips" in table:
        places = [counties()[f"{code:05d}"] for code in table.pop("county_fips")]
        table["State"] = [states()[place.state_fips].name for place in places]
        table["County"] = [place.name.upper() for place in places]
    table.to_csv(path.with_suffix(".tsv"), sep="\t", encoding="utf-16", index=False)
    return path.with_suffix(".tsv")


def as_parquet(table, path):
    table.to_parquet(path.with_suffix(".parquet"))
    return path.with_suffix(".parquet")


@pytest.mark.parametrize("save", [as_workbook, as_european_zip, as_named_utf16, as_parquet])
def test_resaved_tables_give_identical_estimates(landed, simulated, save):
    overrides = []
    for name in TABLES:
        path = simulated.folder / f"{name}.csv"
        saved = save(pd.read_csv(path, engine="pyarrow"), path)
        path.unlink()
        options = ', encoding = "utf-16", shared_names = "county"' * (save is as_named_utf16)
        overrides.append(f'sources.{name}={{path = "{saved.name}"{options}}}')
    assert simulated.run(*overrides).status == "succeeded", simulated.failures().to_string()
    assert simulated.query(FIGURES) == landed.query(FIGURES)
