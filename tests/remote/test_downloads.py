import gzip
import hashlib
import io
import logging
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import fsspec
import pytest
from loopback_site import NO_ROWS, PAGE, Reply, serving

from smallacre.remote import faults, stores
from smallacre.remote.cache import Cache
from smallacre.remote.season_files import Fetcher
from smallacre.remote.upload import output_file, shown_name
from smallacre.season.errors import SmallacreError

TABLE = b"year,value\n" + b"".join(b"2020,%d\n" % number for number in range(2000))
REVISED = TABLE.replace(b"2020", b"2019")
ATTEMPTS = len(faults.RETRY_SECONDS) + 1


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def said(fetched):
    return " ".join(map(str, fetched.problems))


@pytest.fixture
def table(site):
    site.files["/a.csv"] = TABLE
    return f'"{site.url}/a.csv"'


def test_a_file_is_fetched_once_and_known_by_its_hash(site, table, fetch):
    first, second = fetch(table), fetch(table)
    assert first.path.read_bytes() == TABLE
    assert first.downloads[0].sha256 == hashlib.sha256(TABLE).hexdigest()
    assert (second.path, second.was_asked_for, len(site.requests)) == (first.path, False, 1)


def test_a_copy_that_was_changed_or_left_half_done_is_replaced(table, fetch, kept, tmp_path):
    fetch(table).path.write_bytes(TABLE[:100])
    (tmp_path / "downloads" / "killed.partial").write_bytes(TABLE[:100])
    assert fetch(table).path.read_bytes() == TABLE
    assert "killed.partial" not in kept()


def test_a_second_command_waits_for_the_first_and_takes_its_copy(
    site, table, season_with, tmp_path
):
    season, cache = season_with(table), Cache(tmp_path / "downloads")
    [file], has_begun, is_waiting = season.sources.official, Event(), Event()

    def hold_until_the_other_waits(doing, done, total):
        has_begun.set()
        assert is_waiting.wait(30)

    with ThreadPoolExecutor() as pool:
        first = pool.submit(Fetcher(cache, progress=hold_until_the_other_waits).fetch, file, season)
        assert has_begun.wait(30)
        second = Fetcher(cache, progress=lambda *_: is_waiting.set()).fetch(file, season)
    assert (second.path, len(site.requests)) == (first.result().path, 1)


MISHAPS = {
    "429": (Reply(429), "429 Too Many Requests"),
    "503": (Reply(503, PAGE), "503"),
    "empty": (Reply(200, b""), "empty"),
    "page": (Reply(200, PAGE), 'web page ("Down for maintenance")'),
    "cut": (Reply(200, TABLE, cut=True), "connection was cut"),
    "cut gzip": (Reply(200, gzip.compress(TABLE), cut=True, unsized=True), "cut off"),
    "cut zip": (Reply(200, zipped(a=TABLE), cut=True, unsized=True), "cut off"),
}


@pytest.mark.parametrize(("reply", "words"), MISHAPS.values(), ids=MISHAPS)
def test_a_mishap_is_tried_again_and_never_kept(site, table, fetch, kept, reply, words):
    site.mishaps["a.csv"] = [reply] * (2 * ATTEMPTS - 1)
    failed = fetch(table)
    assert failed.has_failed
    assert words in said(failed)
    assert kept() == []
    assert fetch(table).path.read_bytes() == TABLE


def test_the_wait_that_a_server_asks_for_is_kept(site, table, fetch, monkeypatch):
    waits = []
    monkeypatch.setattr(faults.time, "sleep", waits.append)
    site.mishaps["a.csv"] = [Reply(429, headers=(("Retry-After", "7"),))]
    assert fetch(table).path
    assert waits == [7]


def test_a_cut_download_goes_on_where_it_stopped(site, table, fetch):
    site.mishaps["a.csv"] = [Reply(cut=True), Reply(503), Reply(cut=True)]
    assert fetch(table).path.read_bytes() == TABLE
    starts = [request.headers.get("Range", "bytes=0-")[6:-1] for request in site.requests]
    assert 0 == int(starts[0]) < int(starts[1]) == int(starts[2]) < int(starts[3])


def test_two_versions_are_never_spliced(site, table, fetch):
    half = len(TABLE) // 2
    span = ("Content-Range", f"bytes {half}-{len(TABLE) - 1}/{len(TABLE)}")
    site.files["/a.csv"] = REVISED
    site.mishaps["a.csv"] = [
        Reply(200, TABLE, (("ETag", '"old"'),), cut=True),
        Reply(206, REVISED[half:], (("ETag", '"new"'), span)),
    ]
    assert fetch(table).path.read_bytes() == REVISED


def test_an_api_error_is_no_file(site, table, fetch, kept):
    site.files["/a.csv"] = NO_ROWS
    assert "found no rows" in said(fetch(table))
    assert kept() == []


def test_a_refresh_finds_a_revision_and_keeps_the_old_version(site, table, fetch):
    first = fetch(table)
    assert fetch(table, refresh=True).path == first.path
    assert "If-None-Match" in site.requests[-1].headers
    site.files["/a.csv"] = REVISED
    assert fetch(table).path == first.path
    assert fetch(table, refresh=True).path.read_bytes() == REVISED
    assert (first.path.read_bytes(), fetch(table).path.read_bytes()) == (TABLE, REVISED)


def test_an_aged_copy_is_renewed_or_else_used_with_a_warning(site, table, fetch):
    aging = f"{{ path = {table}, max_age_days = 0 }}"
    fetch(aging)
    site.files["/a.csv"] = REVISED
    assert fetch(aging).path.read_bytes() == REVISED
    site.mishaps["a.csv"] = [Reply(503)] * 2 * ATTEMPTS
    assert fetch(table, refresh=True).has_failed
    fallen_back = fetch(aging)
    assert fallen_back.path.read_bytes() == REVISED
    assert [(one.check, one.severity) for one in fallen_back.problems] == [
        ("old_download", "warning")
    ]


def test_a_pinned_hash_refuses_another_version(site, table, fetch):
    pinned = f'{{ path = {table}, sha256 = "{hashlib.sha256(TABLE).hexdigest()}" }}'
    assert fetch(pinned).path
    site.files["/a.csv"] = REVISED
    assert "has been revised" in said(fetch(pinned, refresh=True))
    assert fetch(pinned).path.read_bytes() == TABLE


def test_a_file_that_is_not_published_is_refused_unless_it_is_optional(site, fetch):
    address = f'"{site.url}/sobcov_{{year}}.zip"'
    missing = fetch(address)
    assert missing.has_failed
    assert "sobcov_2021.zip: there is no such file" in said(missing)
    assert "not published yet" in said(missing)
    optional = f"{{ path = {address}, optional = true }}"
    for _ in range(2):
        assert [one.severity for one in fetch(optional).problems] == ["warning"]
    assert len(site.requests) == 2
    site.files["/sobcov_2021.zip"] = zipped(a=TABLE)
    assert fetch(address).path


def test_optional_forgives_no_broken_server(site, table, fetch):
    site.mishaps["a.csv"] = [Reply(503)] * ATTEMPTS
    assert fetch(f"{{ path = {table}, optional = true }}").has_failed


def test_a_zip_without_this_years_member_is_not_published_yet(site, fetch):
    site.files["/all.zip"] = zipped(acres_2020=TABLE, acres_2019=TABLE)
    entry = f'{{ path = "{site.url}/all.zip", member = "acres_{{year}}" }}'
    assert fetch(entry, year=2020).path
    assert "does not hold acres_2021" in said(fetch(entry))


def test_latest_is_the_greatest_date_in_the_listing(site, fetch):
    names = ("spi-20210104", "spi-20210305", "spi-20219999.bak", "old-spi-20300101")
    site.files |= {f"/pub/{name}": TABLE for name in names}
    fetched = fetch(f'"{site.url}/pub/spi-{{latest}}"')
    assert fetched.downloads[0].address == f"{site.url}/pub/spi-20210305"
    assert "no file like rain-YYYYMMDD" in said(fetch(f'"{site.url}/pub/rain-{{latest}}"'))


def test_a_redirect_reaches_only_a_named_host_and_takes_no_password_there(site, table, fetch):
    address = f'"http://me:SECRET@{site.host}/moved"'
    with serving() as other:
        other.files["/a.csv"] = REVISED
        away = Reply(302, headers=(("Location", f"{other.url}/a.csv"),))
        site.mishaps["moved"] = [away, Reply(301, headers=(("Location", "/a.csv"),)), away]
        assert f'redirect_hosts = ["{other.host}"]' in said(fetch(address))
        assert other.requests == []
        assert fetch(address).path.read_bytes() == TABLE
        assert "Authorization" in site.requests[-1].headers
        allowed = f'{{ path = {address}, redirect_hosts = ["{other.host}"] }}'
        assert fetch(allowed, refresh=True).path.read_bytes() == REVISED
        assert "Authorization" not in other.requests[0].headers


def test_secrets_reach_the_server_and_nothing_else(
    site, table, fetch, tmp_path, caplog, monkeypatch
):
    caplog.set_level(logging.DEBUG)
    entry = f'"http://me:SECRET1@{site.host}/a.csv?sig=SECRET2&token=${{SMALLACRE_TOKEN}}"'
    assert "SMALLACRE_TOKEN is not set" in said(fetch(entry))
    monkeypatch.setenv("SMALLACRE_TOKEN", "SECRET3&")
    echo = Reply(200, b"<html><title>No SECRET2, SECRET3%26</title>", (("Link", "SECRET2"),))
    site.mishaps["a.csv"] = [echo] * ATTEMPTS
    failure = said(fetch(entry))
    assert '"No ***, ***"' in failure
    assert fetch(entry).path
    assert site.requests[-1].query == "sig=SECRET2&token=SECRET3%26"
    files = [path for path in (tmp_path / "downloads").rglob("*") if path.is_file()]
    assert "SECRET" not in f"{failure} {caplog.text} {[(p, p.read_text()) for p in files]}"
    monkeypatch.delenv("SMALLACRE_TOKEN")
    assert fetch(entry).path


def test_addresses_that_differ_only_in_a_hidden_value_are_different_files(site, table, fetch):
    assert fetch(f'"{site.url}/a.csv?key=corn"').path.read_bytes() == TABLE
    site.files["/a.csv"] = REVISED
    assert fetch(f'"{site.url}/a.csv?key=oats"').path.read_bytes() == REVISED


def test_a_server_that_is_gone_is_said_to_be(fetch):
    with serving() as gone:
        entry = f'"{gone.url}/a.csv"'
    assert "cannot connect" in said(fetch(entry))


def test_an_object_store_is_read(fetch, tmp_path):
    folder = f"memory://{tmp_path.name}"
    fsspec.filesystem("memory").pipe(f"{folder}/a_20210101.csv", TABLE)
    assert fetch(f'"{folder}/a_{{latest}}.csv"').path.read_bytes() == TABLE
    assert "no such file" in said(fetch(f'"{folder}/b.csv"'))
    assert "is a folder" in said(fetch(f'"{folder}"'))
    (tmp_path / "c.csv").write_bytes(REVISED)
    assert fetch(f'"{(tmp_path / "c.csv").as_uri()}"').path.read_bytes() == REVISED
    assert "Did you mean https?" in said(fetch('"htps://127.0.0.1/a.csv"'))


def test_a_stores_library_may_search_for_credentials_only_when_asked(fetch, monkeypatch):
    given = []

    def url_to_fs(url, **options):
        given.append(options)
        raise PermissionError("denied")

    monkeypatch.setattr(stores.fsspec.core, "url_to_fs", url_to_fs)
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SESSION_TOKEN", "GOOGLE_APPLICATION_CREDENTIALS"):
        monkeypatch.delenv(name, raising=False)
    for scheme in ("s3", "gs", "az", "hdfs"):
        assert "SMALLACRE_STORE_CREDENTIALS=search" in said(fetch(f'"{scheme}://box/a.csv"'))
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "id")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "word")
    fetch('"s3://box/a.csv"')
    monkeypatch.setenv("SMALLACRE_STORE_CREDENTIALS", "search")
    fetch('"s3://box/a.csv"')
    keys = {"key": "id", "secret": "word", "token": None}
    assert given == [{"anon": True}, {"token": "anon"}, {"anon": True}, keys, {}]


def write_to(out, fail=False):
    with output_file(out) as path:
        path.write_bytes(TABLE)
        if fail:
            raise SmallacreError(f"Cannot write {path}.")


def test_an_output_goes_to_its_address_and_makes_no_local_folder(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site.mishaps["/box/a.csv"] = [Reply(503)]
    for out in (f"{site.url}/box/a.csv?sig=SECRET", f"memory://{tmp_path.name}/out.csv"):
        write_to(out)
    assert site.files["/box/a.csv"] == TABLE
    assert fsspec.filesystem("memory").cat(f"{tmp_path.name}/out.csv") == TABLE
    assert list(tmp_path.iterdir()) == []
    for out in (Path(f"{site.url}/a.csv"), f"{site.url}/box/", "file://server/a.csv"):
        with pytest.raises(SmallacreError, match=r"two slashes|own name|three slashes"):
            write_to(out)
    write_to((tmp_path / "a b.csv").as_uri())
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("a b.csv", TABLE)]


def test_a_failed_output_names_its_address_without_the_secret(site):
    out = f"{site.url}/a.csv?sig=SECRET"
    with pytest.raises(SmallacreError) as unwritten:
        write_to(out, fail=True)
    assert site.requests == []
    site.mishaps["/a.csv"] = [Reply(307, headers=(("Location", "/b.csv"),))]
    with pytest.raises(SmallacreError, match="answered 307") as refused:
        write_to(out)
    assert site.files == {}
    assert shown_name(out) == f"{site.url}/a.csv?sig=***"
    assert all(shown_name(out) in str(error.value) for error in (unwritten, refused))
