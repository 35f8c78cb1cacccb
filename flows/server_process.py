"""The process of floorline's own Prefect server. It prints its port, and ends when its parent process ends."""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import tempfile
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from flows.lifeline import end_with_standard_input
from warehouse.storage.atomic import atomically


def main(host: str, port: int, *, temporary: bool) -> None:
    try:
        listener = socket.create_server((host, port))
    except OSError as error:
        sys.exit(os.strerror(error.errno or 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Nobody reads that pipe again.
    home = Path(tempfile.mkdtemp(prefix="floorline-prefect-")) if temporary else None

    def clean_up() -> None:
        if home:
            shutil.rmtree(home, ignore_errors=True)

    end_with_standard_input(clean_up)
    gc.disable()  # The imports create millions of long-lived objects and little garbage.
    if home:
        _use_own_database(home)
    else:  # By default Prefect writes its web interface into the installation, which may be read-only.
        os.environ.setdefault("PREFECT_SERVER_UI_STATIC_DIRECTORY", str(_usual_home() / "floorline-ui"))
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary, final=True)
    gc.freeze()
    gc.enable()

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: object) -> None:
            """Ignore signals: systemd signals all processes at once, and the runs must still report their end."""

    Server(uvicorn.Config(app, log_level="warning")).run(sockets=[listener])


def _usual_home() -> Path:
    return Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()


def _use_own_database(home: Path) -> None:
    """Give the server a database of its own in `home`, because concurrent runs would lock a shared one.

    Creating a database takes seconds, so an empty one is cached and copied.
    """
    database = home / "prefect.db"
    template = _usual_home() / f"floorline-empty-{version('prefect')}.db"
    os.environ |= {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
    }
    with suppress(OSError):
        shutil.copyfile(template, database)
        return
    from prefect.server.database import provide_database_interface

    asyncio.run(provide_database_interface().create_db())
    with suppress(OSError, sqlite3.Error):
        template.parent.mkdir(parents=True, exist_ok=True)
        with atomically(template) as copy, closing(sqlite3.connect(database)) as connection:
            connection.execute("VACUUM INTO ?", (str(copy),))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), temporary="temporary" in sys.argv)
