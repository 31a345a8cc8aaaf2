"""Commands about prices."""

from pathlib import Path
from typing import Annotated

import typer

import billing
from billing.cli.app import Books, Contracts, Db, Estimate, NoDocuments, Out, Period, app
from billing.cli.screen import PARTLY_DONE, SHOWN, say, say_held, say_table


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
        say(f"{tariff}, {component} in {unit}")
        explained = set()
        for row in rows.sort("from", maintain_order=True).iter_rows(named=True):
            band = f", up to {row['up_to'].normalize():f}" if row["up_to"] else ""
            net, gross = (f"{row[name]:.{row['decimals']}f}" for name in ("net", "gross"))
            note = ", provisional" * row["provisional"]
            say(f"  {row['from']} to {row['to']}{band}: {net} net, {gross} with {row['vat_rate']} % VAT{note}")
            # The bands of one adjustment share all but P0 and the result.
            steps = row["derivation"].split("; ")
            if len(steps) > 1 and steps[0] not in explained:
                explained.add(steps[0])
                say("\n".join(f"      {step}" for step in steps))
    for tariff, message in result.missing.select("tariff", "message").unique(maintain_order=True).iter_rows():
        say(f"{tariff}: {message}", "error")
    say(f"The tables{' and price sheets' if result.sheets else ''} are in {result.out}")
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
    named = [each.split("=", 1) if "=" in each else [_stands_in_for(Path(each), books), each] for each in tariff or ()]
    result = billing.simulate(
        books, period, tariffs=dict(named), indices=indices, contracts=contracts, estimate=estimate, out=out, db=db
    )
    say_held(result.held)
    table = result.simulation.select("contract_id", "gross", "gross_simulated", "change", "percent")
    gross, simulated, change = (table[name].sum() for name in ("gross", "gross_simulated", "change"))
    largest = table.sort(table["change"].abs(), descending=True, maintain_order=True).head(SHOWN)
    total = (f"All {table.height:,}", gross, simulated, change, f"{100 * change / gross:.2f}" if gross else None)  # type: ignore[operator]
    say_table(("Contract", "Gross", "Simulated", "Change", "%"), [*largest.iter_rows(), total], right=range(1, 5))
    say(f"The tables are in {result.out}")
    raise typer.Exit(PARTLY_DONE if result.held.height else 0)


def _stands_in_for(file: Path, books: Path) -> str:
    """With only one tariff, the file's name does not matter."""
    keys = [each.stem for each in books.glob("tariffs/*.toml")]
    return keys[0] if len(keys) == 1 else file.stem


@app.command()
def schema() -> None:
    """Print the JSON Schema of a tariff file."""
    from billing.workflows.schema import tariff_schema

    typer.echo(tariff_schema(), nl=False)
