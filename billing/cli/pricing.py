"""Commands about prices."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

import billing
from billing.cli.app import Books, Contracts, Db, Estimate, NoDocuments, Out, Period, app
from billing.cli.screen import PARTLY_DONE, SHOWN, label, say, say_held, say_table
from billing.wording.message import Message
from billing.wording.names import unit_name
from billing.wording.originals import steps_of


@app.command()
def prices(
    books: Books,
    period: Period,
    out: Out = None,
    contract: Annotated[str | None, typer.Option(metavar="ID", help="With what this contract has agreed.")] = None,
    no_documents: NoDocuments = False,
) -> None:
    """List the price periods with their derivation, and write the price sheets."""
    result = billing.prices(books, period, out=out, contract=contract, documents=not no_documents)
    for (tariff, component, unit), rows in result.prices.group_by("tariff", "component", "unit", maintain_order=True):
        say(Message("terminal.price_component", tariff=tariff, component=component, unit=unit_name(unit)))
        explained = set()
        for row in rows.sort("from", maintain_order=True).iter_rows(named=True):
            band = Message("terminal.price_band", limit=row["up_to"].normalize()) if row["up_to"] else ""
            net, gross = (f"{row[name]:.{row['decimals']}f}" for name in ("net", "gross"))
            note = Message("terminal.price_provisional") if row["provisional"] else ""
            price = Message(
                "terminal.price",
                first=row["from"],
                last=row["to"],
                band=band,
                net=net,
                gross=gross,
                rate=row["vat_rate"],
                note=note,
            )
            say(f"  {price}")
            # The bands of one adjustment share all but P0 and the result.
            steps = steps_of(row["derivation"])
            if len(steps) > 1 and steps[0] not in explained:
                explained.add(steps[0])
                say("\n".join(f"      {step}" for step in steps))
    for tariff, message in result.missing.select("tariff", "message").unique(maintain_order=True).iter_rows():
        say(f"{tariff}: {message}", "error")
    say(Message("terminal.tables_and_sheets_in" if result.sheets else "terminal.tables_in", out=result.out))
    raise typer.Exit(PARTLY_DONE if result.missing.height else 0)


@app.command()
def simulate(
    books: Books,
    period: Period,
    tariff: Annotated[
        list[str] | None,
        typer.Option(metavar="[ID=]FILE", help="A file in place of the tariff of its name, or of ID. Repeatable."),
    ] = None,
    indices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Index values in place of the books' own.")
    ] = None,
    contracts: Contracts = None,
    estimate: Estimate = False,
    out: Out = None,
    db: Db = None,
) -> None:
    """Show what other prices would do to a period. Nothing is booked."""
    named = [
        each.split("=", 1) if "=" in each else [_replaced_tariff(Path(each), books), each] for each in tariff or ()
    ]
    result = billing.simulate(
        books, period, tariffs=dict(named), indices=indices, contracts=contracts, estimate=estimate, out=out, db=db
    )
    say_held(result.held)
    table = result.simulation.select("contract_id", "gross", "gross_simulated", "change", "percent")
    gross, simulated, change = (table[name].sum() for name in ("gross", "gross_simulated", "change"))
    largest = table.sort(table["change"].abs(), descending=True, maintain_order=True).head(SHOWN)
    percent = Decimal(f"{100 * change / gross:.2f}") if gross else None  # type: ignore[operator]
    total = (Message("terminal_tables.all", count=table.height), gross, simulated, change, percent)
    header = (*map(label, ("contract", "gross", "simulated", "change")), "%")
    say_table(header, [*largest.iter_rows(), total], right=range(1, 5))
    say(Message("terminal.tables_in", out=result.out))
    raise typer.Exit(PARTLY_DONE if result.held.height else 0)


def _replaced_tariff(file: Path, books: Path) -> str:
    """The id of the tariff that a file replaces: the file's name, or the only tariff that the books have."""
    keys = [each.stem for each in books.glob("tariffs/*.toml")]
    return keys[0] if len(keys) == 1 else file.stem


@app.command()
def schema() -> None:
    """Print the JSON Schema of a tariff file."""
    from billing.workflows.schema import tariff_schema

    typer.echo(tariff_schema(), nl=False)
