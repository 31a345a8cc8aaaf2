"""Describes what programs and scripts can rely on. `surface.json` is this description of the release b14ac42:

    git worktree add ../release b14ac42
    PYTHONPATH=../release .venv/bin/python tests/released/surface.py

The script imports nothing from `tests`, since that name is the release's own folder while it runs.
"""

import csv
import dataclasses
import inspect
import json
import re
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import polars as pl
import typer
import uvicorn
from fastapi import FastAPI
from starlette.routing import Mount

import billing
from billing.cli import main as heatbill

HERE = Path(__file__).resolve().parent


def describe(scratch):
    books = shutil.copytree(HERE / "books", scratch / "books")
    public = {name: getattr(billing, name) for name in billing.__all__}
    return {
        "functions": {name: arguments(each) for name, each in public.items() if inspect.isfunction(each)},
        "records": {name: arguments(each) for name, each in public.items() if dataclasses.is_dataclass(each)},
        "errors": {name: bases(each) for name, each in public.items() if Exception in getattr(each, "__mro__", ())},
        "commands": commands(),
        "routes": routes(books),
        **tables(books, scratch),
    }


def arguments(function):
    """Such as `books` or `keyword date=None`. A record's arguments are its fields."""
    kinds = {"POSITIONAL_ONLY": "positional ", "KEYWORD_ONLY": "keyword ", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}
    found = []
    for each in inspect.signature(function).parameters.values():
        default = "<function>" if inspect.isfunction(each.default) else repr(each.default)
        found.append(kinds.get(each.kind.name, "") + each.name + ("" if each.default is each.empty else f"={default}"))
    return found


def bases(error):
    return [each.__name__ for each in error.__mro__[1:]]


def run_heatbill(*words):
    with patch.object(sys, "argv", ["heatbill", *map(str, words)]), suppress(SystemExit):
        heatbill()


def commands():
    """Each command's arguments in order, then its flags. What has a default may be left out."""
    with patch.object(typer.Typer, "__call__", autospec=True) as called:
        run_heatbill()
    group = typer.main.get_command(called.call_args.args[0])
    return {name: sorted(parameters(command), key=is_flag) for name, command in sorted(group.commands.items())}


def is_flag(parameter):
    return parameter.startswith("--")


def parameters(command):
    for each in command.params:
        repeated = "..." if each.multiple or each.nargs == -1 else ""
        default = "" if each.required else f"={each.default!r}"
        if each.param_type_name == "argument":
            yield f"{each.name}{repeated}{default}"
        else:
            value = "" if each.is_flag else " VALUE"
            variable = f" (${each.envvar})" if each.envvar else ""
            yield from (f"{flag}{value}{repeated}{variable}{default}" for flag in each.opts + each.secondary_opts)


def routes(books):
    """Each route of the application that `serve` builds, with its query parameters. No request is served."""
    with (
        patch.object(FastAPI, "setup", autospec=True, side_effect=FastAPI.setup) as built,
        patch.object(uvicorn.Server, "run"),
    ):
        run_heatbill("serve", books)
    app = built.call_args.args[0]
    found = {f"GET {each.path}/{{}}": [] for each in app.routes if isinstance(each, Mount)}
    for path, methods in app.openapi()["paths"].items():
        for method, operation in methods.items():
            query = [each["name"] for each in operation.get("parameters", []) if each["in"] == "query"]
            # A placeholder's name is no part of the address.
            found[f"{method.upper()} {re.sub('{[^}]+}', '{}', path)}"] = sorted(query)
    return dict(sorted(found.items()))


def tables(books, scratch):
    """Call each function that returns a frame or writes a table, and note the columns."""
    frames, files = {}, {}

    def call(function, *args, **options):
        name, out = function.__name__, scratch / function.__name__
        accepted = inspect.signature(function).parameters
        usual = {"out": out, "date": "2024-03-07", "documents": False}
        result = function(books, *args, **{key: value for key, value in usual.items() if key in accepted} | options)
        if isinstance(result, pl.DataFrame):
            frames[name] = result.columns
        else:
            values = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
            frames.update({f"{name}.{key}": v.columns for key, v in values.items() if isinstance(v, pl.DataFrame)})
        for file in sorted(out.rglob("*.csv")):
            # A dispatch folder is named after its first letter.
            path = re.sub("dispatch/[^/]+/", "dispatch/*/", file.relative_to(out).as_posix())
            files[f"{name}: {path}"] = header(file)
        return result

    theirs = scratch / "theirs.csv"
    theirs.write_text("contract_id,from,to,gross\nK-1,2023-01-01,2023-12-31,1000.00\n")
    call(billing.check)
    call(billing.verify)
    call(billing.prices, 2023)
    call(billing.simulate, 2023, tariffs={"basis": books / "tariffs" / "basis.toml"})
    call(billing.reconcile, 2023, against=theirs)
    call(billing.datev, 2023)
    call(billing.consumption, "2023-12", contracts=["K-1"], documents=True)
    call(billing.instalments, 2024, percent=10, since="2024-07-01", contracts=["K-1"], documents=True)
    [debits] = call(billing.collect).out.glob("*.xml")
    call(billing.withdraw, debits.name)
    call(billing.dun, contracts=["K-3"], documents=True)
    [waiting] = call(billing.bank).unmatched["id"]
    call(billing.assign, waiting, "K-3")
    call(billing.write_off, "K-4", "Uneinbringlich")
    call(billing.pay_out, "K-2", amount=10)
    call(billing.refund)

    payments = books / "payments.csv"
    before = payments.read_bytes()
    payments.write_bytes(before + b"K-3,2024-03-07,5.00,instalment\n")
    call(billing.accounts, contracts=["K-3"])
    payments.write_bytes(before)
    call(billing.reverse_payment, "K-3")

    [fee] = call(billing.charge, "K-1", "zwischenablesung", documents=True).invoices["number"]
    call(billing.cancel, fee, "Kulanz", documents=True)
    readings = books / "readings.csv"
    readings.write_text(readings.read_text().replace(",27100", ",27000") + "P-1,WMZ-1,2024-12-31,33500\n")
    call(billing.correct, contracts=["K-3"], documents=True)
    call(billing.move_out, "K-6", on="2024-02-29", reading=29_000, documents=True)
    call(billing.preview, 2024, date="2025-01-15", contracts=["K-1"])
    call(billing.bill, 2024, date="2025-01-15", contracts=["K-1"], documents=True)
    call(billing.move_ledger, f"sqlite:///{scratch / 'moved.sqlite'}")
    return {"frames": frames, "files": files}


def header(file):
    if file.name.startswith(("EXTF", "Debitoren")):
        lines = file.read_text("cp1252").splitlines()
        return next(csv.reader(lines[1:] if file.name.startswith("EXTF") else lines, delimiter=";"))
    return next(csv.reader(file.read_text("utf-8").splitlines()))


def readable(surface):
    """JSON with a line for each function, command or table."""
    sections = []
    for section, entries in surface.items():
        lines = (f"    {json.dumps(name)}: {json.dumps(each, ensure_ascii=False)}" for name, each in entries.items())
        sections.append(f'  "{section}": {{\n' + ",\n".join(lines) + "\n  }")
    return "{\n" + ",\n".join(sections) + "\n}\n"


if __name__ == "__main__":
    from make_books import require_the_release

    require_the_release()
    with tempfile.TemporaryDirectory() as folder:
        surface = describe(Path(folder))
    assert {*surface["functions"], *surface["records"], *surface["errors"]} == set(billing.__all__)
    (HERE / "surface.json").write_text(readable(surface), "utf-8")
