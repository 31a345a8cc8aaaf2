"""Runs a command in a child process, and disturbs it at a named step.

A step is an SQL statement, or `replace NAME` or `remove NAME` for a file. The disturbance comes just before it.
PostgreSQL's steps go by the names of SQLite's, and `rows` is the middle of a COPY.
"""

import errno
import multiprocessing
import os
import re
import resource
import signal
import sqlite3
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import billing

PATIENCE = 300
"""Seconds after which a child counts as hung."""

# Children are forked from a server that has imported the slow libraries, but not Polars, which starts threads.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["pytest", "alembic.command", "schwifty", "schemas.ledger", "invoices.invoice_pdf"])


@dataclass
class At:
    """Acts at the `nth` step that matches, and with `onwards` at each later one."""

    step: str
    act: Callable[[], object]
    nth: int = 1
    onwards: bool = False
    locked: bool = False

    def __call__(self, step):
        # A command glances at the ledger before it locks it, and that commit books nothing.
        self.locked |= step == "BEGIN IMMEDIATE"
        if re.match(self.step, step) and (self.locked or step != "COMMIT"):
            self.nth -= 1
            if self.nth == 0 or (self.onwards and self.nth < 0):
                self.act()


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def no_space():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def no_permission():
    raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def fill_disk():
    """From now on the system refuses every write beyond a file's 16th byte."""
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (16, 16))


class Gate:
    """Holds a child until it is opened."""

    def __init__(self):
        self.reached, self.opened = PROCESSES.Event(), PROCESSES.Event()

    def __call__(self):
        self.reached.set()
        self.opened.wait(PATIENCE)


def trace_postgresql(reach, put=setattr):
    import psycopg

    def before(owner, method, step):
        original = getattr(owner, method)

        def traced(self, *args, **options):
            reach(step(*args))
            return original(self, *args, **options)

        put(owner, method, traced)

    def named(statement, *_):
        text = re.sub(r'^COPY "(\w+)"', r"INSERT INTO \1", str(statement))
        return "BEGIN IMMEDIATE" if text.startswith("SELECT pg_advisory") else " ".join(text.split()[:3])

    before(psycopg.Cursor, "execute", named)
    before(psycopg.Cursor, "copy", named)
    before(psycopg.Copy, "write", lambda _: "rows")
    before(psycopg.Connection, "commit", lambda: "COMMIT")


def _work(command, site, disturbances, report):
    steps, connect = [], sqlite3.connect

    def reach(step):
        if step != "COMMIT" or "BEGIN IMMEDIATE" in steps:
            steps.append(step)
        for disturb in disturbances:
            disturb(step)

    def traced(*args, **options):
        connection = connect(*args, **options)
        connection.set_trace_callback(lambda sql: reach(" ".join(sql.split()[:3])))
        return connection

    def on_file(event, args):
        if event in ("os.rename", "os.remove"):
            verb, path = ("replace", Path(args[1])) if event == "os.rename" else ("remove", Path(args[0]))
            if path.is_relative_to(site.folder):
                reach(f"{verb} {path.name}")

    sqlite3.connect = traced
    if site.db:
        trace_postgresql(reach)
    sys.addaudithook(on_file)
    try:
        command(site)
    except billing.HeatbillError as error:
        report.send((str(error), []))
    else:
        report.send((None, steps))


class Child:
    def __init__(self, command, site, *disturbances):
        self._report, sender = PROCESSES.Pipe(duplex=False)
        self._process = PROCESSES.Process(target=_work, args=(command, site, disturbances, sender), daemon=True)
        self._process.start()
        sender.close()

    def wait(self):
        """Afterwards there are its `status`, the `error` that the user would read, and the `steps` of a whole run."""
        self.error, self.steps = None, []
        try:
            assert self._report.poll(PATIENCE), "the child hangs"
            self.error, self.steps = self._report.recv()
        except EOFError:
            pass
        except BaseException:
            self._process.kill()
            raise
        finally:
            self._process.join()
            self._report.close()
        self.status = self._process.exitcode
        return self
