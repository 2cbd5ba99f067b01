"""Let a command that writes a file write it to an address."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from ..season.addresses import LATEST, Address, is_address
from ..season.errors import SmallacreError
from ..season.local_paths import ADDRESS_START, local_path


def shown_name(out: str | Path) -> str:
    """For messages: a path as it is, and an address without its secrets."""
    return str(_address(str(out)) if is_address(out) else out)


@contextmanager
def output_file(out: str | Path) -> Iterator[Path]:
    """The local file to write. For an address, it is sent there once the block has succeeded."""
    if not is_address(out):
        if start := ADDRESS_START.match(str(out).strip()):
            cure = f"Write it as {start[0]}//host/file, and in Python as text, not as a Path."
            raise SmallacreError(f"An address has two slashes after its colon. {cure}")
        yield local_path(out, "the output")
        return
    address = _address(str(out))
    if address.scheme == "file":
        parts = urlsplit(address.text)
        if parts.netloc not in ("", "localhost"):
            cure = "Give the file's path, or write file:/// with three slashes."
            raise SmallacreError(f"Cannot write {address}, which names a host. {cure}")
        yield Path(url2pathname(parts.path))
        return
    # The folder is private to the user, as the figures may be confidential.
    with tempfile.TemporaryDirectory(prefix="smallacre-") as folder:
        path = Path(folder) / address.name
        try:
            yield path
        except SmallacreError as error:
            if str(path) not in str(error):
                raise
            raise SmallacreError(str(error).replace(str(path), str(address))) from None
        _send(path, address)


def _address(text: str) -> Address:
    try:
        address = Address(text.strip())
    except ValueError as error:
        raise SmallacreError(f"Cannot write there: {error}") from None
    if LATEST in address.text or urlsplit(address.text).path.endswith("/"):
        raise SmallacreError(f"Cannot write {address}. End the address in the file's own name.")
    return address


def _send(path: Path, address: Address) -> None:
    from .faults import Fault, no_progress, with_retries

    put = _put_on_web if address.is_web else _put_in_store
    try:
        with_retries(lambda: put(path, address), address.name, no_progress)
    except Fault as fault:
        raise SmallacreError(f"Cannot write {address}: {fault.message}. {fault.cure}") from None


def _put_on_web(path: Path, address: Address) -> None:
    """A PUT, as a store's signed address takes. It follows no redirect."""
    from . import web
    from .faults import Fault

    with path.open("rb") as file, web.request(address, upload=file) as answer:
        status = answer.status_code
        if not answer.is_success and status not in web.PASSING_STATUSES:
            cure = "Give an address that takes a PUT, or a store's own, such as s3://bucket/file."
            raise Fault(f"the server answered {status} to the upload", cure)
        web.require_success(answer)


def _put_in_store(path: Path, address: Address) -> None:
    from .faults import Fault
    from .stores import open_store

    with open_store(address) as (store, target):
        if store.isdir(target):
            raise Fault("this is a folder", "Name the file to write.")
        # A store shows an object only once it is whole.
        store.put_file(str(path), target)
