"""A Prefect server on loopback that lives until its standard input closes.

So it never outlives the command that started it, even one that is killed. It prints its port first.
"""

import gc
import os
import socket
import sys
import threading
import time
from typing import Any

from .server_tuning import flush_task_records_often, remember_settings_as_text

GRACE_SECONDS = 5
# At its defaults the server exits before it has recorded most task runs.
RECORDER_SETTINGS = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "200",
}
# Only the UI needs the kinds of block beforehand, and listing them imports every plug-in.
TEMPORARY_SETTINGS = {
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
}


def serve(port: int, *, is_temporary: bool) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        sys.exit(f"cannot listen on port {port}: {error.strerror}")
    # Otherwise each answer's body waits 40 ms for its head to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    for name, value in (RECORDER_SETTINGS | (TEMPORARY_SETTINGS if is_temporary else {})).items():
        os.environ.setdefault(name, value)

    # Set once the server may have opened its database. Until then it has nothing to finish.
    running: list[Any] = []

    def stop_with_parent() -> None:
        sys.stdin.read()
        for started in running:
            started.should_exit = True
            time.sleep(GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    # What the start creates is kept for good, so it need not be searched for garbage.
    gc.disable()
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    remember_settings_as_text()
    flush_task_records_often()
    app = create_app(ephemeral=is_temporary)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=1))

    # Two servers that create or upgrade one database at once would fail.
    lock = FileLock(get_current_settings().home / "smallacre-start.lock", thread_local=False)

    def unlock_once_started() -> None:
        while not server.started:
            time.sleep(0.05)
        lock.release()
        gc.freeze()
        gc.enable()

    lock.acquire()
    running.append(server)
    threading.Thread(target=unlock_once_started, daemon=True).start()
    server.run([listener])
    # Its database is closed by now, and tearing down so many modules takes a second.
    os._exit(0 if server.started else 1)


if __name__ == "__main__":
    serve(int(sys.argv[1]), is_temporary=sys.argv[2] == "temporary")
