"""A throw-away PostgreSQL server, which listens only on a socket in its own folder."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from itertools import count
from pathlib import Path

import pytest

PASSWORD = "geheim-4711"
"""It is in every URL, so that any test can look for it where it does not belong."""


def require(found, service):
    if not found:
        if os.environ.get("HEATBILL_REQUIRE_SERVICES") == "1":
            pytest.fail(f"{service} is not installed, and HEATBILL_REQUIRE_SERVICES is set")
        pytest.skip(f"{service} is not installed")


def _programs():
    # Debian keeps them off the path.
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


class Server:
    def __init__(self, folder):
        self.folder, self._numbers = folder, count(1)

    def url(self, name):
        return f"postgresql://heatbill:{PASSWORD}@/{name}?host={self.folder}"

    def run(self, statement):
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def create(self, template=None):
        name = f"ledger_{next(self._numbers)}"
        self.run(f"CREATE DATABASE {name} TEMPLATE {template or 'template0'}")
        return name

    def drop(self, name):
        self.run(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def running_server():
    programs = _programs()
    require(programs and find_spec("psycopg"), "PostgreSQL")
    # Not under pytest's folder: a socket's path must be short, and another user must reach it.
    with tempfile.TemporaryDirectory(prefix="heatbill-pg-") as name:
        folder, user = Path(name), {}
        if os.geteuid() == 0:
            shutil.chown(folder, "nobody")
            user = {"user": "nobody", "group": 65534, "extra_groups": []}
        data, log = folder / "data", folder / "log"
        initdb = [programs / "initdb", "-D", data, "-U", "heatbill", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, cwd=folder, **user)
        settings = ("listen_addresses=", "fsync=off", "full_page_writes=off", "autovacuum=off", "shared_buffers=32MB")
        start = [programs / "postgres", "-D", data, "-k", folder, *(f"--{setting}" for setting in settings)]
        with log.open("w") as stream, subprocess.Popen(start, stderr=stream, cwd=folder, **user) as process:
            try:
                while "ready to accept connections" not in log.read_text():
                    assert process.poll() is None, log.read_text()
                    time.sleep(0.02)
                yield Server(folder)
            finally:
                process.send_signal(signal.SIGQUIT)


_SERVER = pytest.StashKey[Server]()


def server_of(config):
    """One for the whole test run, started when it is first needed."""
    if _SERVER not in config.stash:
        stack = ExitStack()
        config.add_cleanup(stack.close)
        config.stash[_SERVER] = stack.enter_context(running_server())
    return config.stash[_SERVER]
