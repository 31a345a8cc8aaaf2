"""A real Dask scheduler and two worker processes on loopback give what one machine gives."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

import billing
from billing.settlement import parts
from billing.workflows.output import invoice_files, workers
from tests.folder import Books
from tests.ledger.services import require
from tests.ledger.stories import files
from tests.workflows.households import households

# Unlike the commands `dask scheduler` and `dask worker`, these keep even their status pages on loopback.
SERVE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def serve(role, file):
    where = {"host": "127.0.0.1", "scheduler_file": file, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=0, **where) if role == "scheduler" else Worker(nthreads=1, **where) as node:
        await node.finished()

asyncio.run(serve(*sys.argv[1:]))
"""


@pytest.fixture(autouse=True)
def _dask():
    require(find_spec("distributed"), "Dask")


@contextmanager
def node(role, folder):
    settings = {"DASK_TEMPORARY_DIRECTORY": str(folder), "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
    command = [sys.executable, "-c", SERVE, role, folder / "scheduler.json"]
    with subprocess.Popen(command, env=os.environ | settings, cwd=Path(__file__).parents[1]) as process:
        try:
            yield process
        finally:
            process.kill()


def until(condition):
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end, "the cluster does not get there"
        time.sleep(0.02)


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, a client that looks on, and the workers' processes."""
    from distributed import Client

    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        _, *processes = (stack.enter_context(node(role, tmp_path)) for role in ("scheduler", "worker", "worker"))
        until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, client, processes


def written(books):
    found = files(books.folder)
    del found["ledger.sqlite"]
    return found, billing.verify(books.folder).seal


def test_a_cluster_that_loses_its_workers_one_by_one_gives_what_one_machine_gives(cluster, tmp_path, monkeypatch):
    address, client, processes = cluster
    here, there = Books(tmp_path / "here"), Books(tmp_path / "there")
    for books in (here, there):
        households(books, 8)
        books.replace("readings", {"supply_point": "P-002", "value": 10_000}, value=12_345)
        books.payment("2021-06-01", 500, "C-007")
        books.contract("C-held")
    expected = here.bill(2021, "2022-01-17", documents=True)
    monkeypatch.setattr(parts, "SMALLEST_PART", 2)
    monkeypatch.setattr(invoice_files, "BATCH", 1)
    sent, on_cluster = [], workers.Workers._on_cluster

    def counted(self, work, items):
        sent.append(len(jobs := list(items)))
        return on_cluster(self, work, jobs)

    monkeypatch.setattr(workers.Workers, "_on_cluster", counted)

    def kill_one(step, done, total):
        if (step, done) == ("Writing documents", 1):
            processes[0].kill()

    run = there.bill(2021, "2022-01-17", documents=True, scheduler=address, progress=kill_one)
    assert len(client.nthreads()) == 1
    assert sent[0] > 1, "the settlement is one job"
    assert sent[-1] == 8
    assert (run.invoices.height, run.held.height) == (8, 1)
    assert run.invoices.equals(expected.invoices)
    assert run.lines.equals(expected.lines)
    assert written(there) == written(here)

    for books, flag in ((here, []), (there, ["--scheduler", address])):
        books.replace("readings", {"value": 12_345}, value=12_000)
        assert books.command("correct", books.folder, "--date", "2022-01-25", *flag).status == 0
        books.readings("P-001", "M-001", {"2022-12-31": 20_000})
        assert books.command("preview", books.folder, "--period", 2022, "--date", "2023-01-16", *flag).status == 3
    assert written(there) == written(here)

    def kill_the_last(step, done, total):
        monkeypatch.setattr(workers, "_PATIENCE_SECONDS", 0.5)
        processes[1].kill()

    with pytest.raises(billing.HeatbillError, match="no worker"):
        there.bill(2022, "2023-01-16", scheduler=address, progress=kill_the_last)
    assert written(there) == written(here)


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "pigeon://127.0.0.1:{}", "tcp://127.0.0.1:x{}"])
def test_a_scheduler_that_does_not_answer_stops_the_run_before_it_books(books, monkeypatch, form):
    monkeypatch.setattr(workers, "_PATIENCE_SECONDS", 0.3)
    households(books, 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = form.format(closed.getsockname()[1])
        status, output = books.command("bill", books.folder, "--period", 2021, "--scheduler", address)
    assert status == 1
    assert f"No Dask cluster with a worker answers at {address}" in " ".join(output.split())
    assert not (books.folder / "ledger.sqlite").exists()
