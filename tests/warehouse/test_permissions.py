"""No file that is made from a warehouse is more readable than it."""

import os
import shutil
import sys
from pathlib import Path

import pytest

import smallacre
from smallacre.report.export import formats
from smallacre.warehouse.connection import open_published
from smallacre.warehouse.writer import writing

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="no POSIX permissions")


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def mode_of(path):
    return path.stat().st_mode & 0o777


@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_the_log_and_the_work_copy_take_its_permissions(empty_warehouse, tmp_path, mode):
    warehouse = Path(shutil.copy(empty_warehouse, tmp_path))
    with writing(warehouse):
        pass
    warehouse.chmod(mode)
    if os.geteuid() == 0:
        os.chown(warehouse, -1, 1234)
    group = warehouse.stat().st_gid
    with writing(warehouse) as db:
        db.execute("create table own (text varchar)")
        # More than DuckDB's log holds by default before it starts a new one.
        for _ in range(8):
            db.execute("insert into own select repeat(md5(n::varchar), 4) from range(20000) t(n)")
        files = {path.suffix: path for path in tmp_path.iterdir()}
        assert files[".wal"].stat().st_size > 2**24
        assert {mode_of(path) for path in files.values()} == {mode}
        assert {files[suffix].stat().st_gid for suffix in (".wal", ".work")} == {group}
    assert (mode_of(warehouse), warehouse.stat().st_gid) == (mode, group)
    assert not list(tmp_path.glob("*.wal"))


def test_what_outgrows_memory_goes_to_a_private_folder(empty_warehouse):
    with open_published(empty_warehouse) as db:
        [(folder,)] = db.sql("select current_setting('temp_directory')").fetchall()
    assert mode_of(Path(folder).parent) == 0o700


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx"])
def test_a_confidential_file_is_as_private_and_a_public_one_is_not(
    released_season, tmp_path, monkeypatch, suffix
):
    warehouse, write, seen = (
        shutil.copy(released_season.warehouse, tmp_path),
        formats.WRITERS[suffix],
        [],
    )

    def watched(export, path):
        write(export, path)
        seen.append(mode_of(path))

    monkeypatch.setitem(formats.WRITERS, suffix, watched)
    Path(warehouse).chmod(0o600)
    for option, mode in (("confidential", 0o600), ("public", 0o644)):
        smallacre.export_estimates(
            out := tmp_path / f"{option}{suffix}", warehouse, **{option: True}
        )
        assert mode_of(out) == mode
    assert seen == [0o600, 0o600]


def test_the_review_page_is_as_private(landed, tmp_path):
    (warehouse := Path(shutil.copy(landed.warehouse, tmp_path))).chmod(0o600)
    smallacre.write_report(tmp_path / "review.html", warehouse)
    assert mode_of(tmp_path / "review.html") == 0o600
