"""The commonest facts, applied in Polars: payments that equal the open item that they are for.

`payment_allocation.py` has the rules. A test holds this to them on random accounts."""

import polars as pl

from billing.receivables.ordinary_facts import names_an_invoice
from billing.receivables.replay import PAYMENT
from schemas.accounts import CLAIM_KINDS, LIVE, ROLES, Effects, States
from schemas.frames import day_key, ends_run, in_order, is_among, looked_up, starts_run
from schemas.tables import INSTALMENT


def _count_in_account(counted: pl.Expr) -> pl.Expr:
    """How many of an account's rows up to this one are counted. The rows are sorted by `account`."""
    so_far = counted.cast(pl.Int64).cum_sum()
    return so_far - pl.when(starts_run("account")).then(so_far - counted.cast(pl.Int64)).forward_fill()


def _sorted(rows: pl.DataFrame, day: str) -> pl.DataFrame:
    return in_order(rows, day_key("account", day))


def apply_punctual(states: States, payments: pl.DataFrame) -> tuple[States, Effects]:
    """The new states of those accounts all of whose payments are punctual. The payments must be ordinary facts.

    A payment is punctual if it names an invoice and equals what is open of it; or if it equals the oldest open
    instalment, or there is none, and it is meant for instalments or nothing else is open."""
    heads = states.heads.with_row_index("account")
    places = heads.select("contract_id", "account")
    claims = states.claims.join(places, on="contract_id", maintain_order="left").with_row_index("item")
    rows = _paired(
        payments.join(places, on="contract_id", maintain_order="left"), claims.filter(pl.col.open > 0), heads
    )
    usual = ~is_among("account", rows.filter(~pl.col.punctual)["account"], heads.height)
    rows = rows.filter(usual)
    applied = is_among("account", rows["account"], heads.height)

    paid = pl.repeat(0, claims.height, dtype=pl.Int64, eager=True)
    covering = rows.drop_nulls("item")
    paid.scatter(covering["item"], covering["amount"])
    claims = claims.with_columns(covered=pl.col.covered + paid, open=pl.col.open - paid).filter(applied)
    claims = claims.filter((pl.col.kind == "instalment") | (pl.col.open > 0))

    last = rows.with_columns(so_far=pl.col.amount.cum_sum()).filter(ends_run("account"))
    heads = heads.filter(applied).with_columns(
        as_of=last["date"],
        run=last["run"],
        rank=PAYMENT,
        balance=pl.col.balance - (last["so_far"] - last["so_far"].shift(fill_value=0)),
    )
    advances = rows.filter(~pl.col.named)
    held = states.shares.join(heads, on="contract_id", how="semi", maintain_order="left")
    gone = rows.filter("named").select("contract_id", kind=pl.lit("invoice", CLAIM_KINDS), ref="purpose")
    new = States.of_rows(
        heads=heads, claims=claims, shares=held.join(gone, on=gone.columns, how="anti", maintain_order="left")
    )
    return new.plus(shares=_shares(advances)), _effects(rows, advances)


def _paired(payments: pl.DataFrame, items: pl.DataFrame, heads: pl.DataFrame) -> pl.DataFrame:
    """Each payment with the open `item` that it is for, that item's `due` and `ref`, and whether it is `punctual`."""
    rows = _sorted(payments, "date").with_columns(named=names_an_invoice())
    debts = items.filter(pl.col.kind != "instalment")
    planned = _sorted(items.filter(kind="instalment"), "due").with_columns(turn=_count_in_account(pl.col.open > 0))
    rows = rows.with_columns(turn=pl.when(~pl.col.named).then(_count_in_account(~pl.col.named)))
    rows = rows.join(
        planned.select("account", "turn", "item", "open", "due", "ref"),
        on=["account", "turn"],
        how="left",
        maintain_order="left",
    ).join(
        debts.filter(kind="invoice").select("account", purpose="ref", invoice="item", invoiced="open"),
        on=["account", "purpose"],
        how="left",
        maintain_order="left",
    )
    owing = heads.select("account").join(
        debts.group_by("account").len(), on="account", how="left", maintain_order="left"
    )
    debts_left = looked_up(owing.fill_null(0), "len", "account") - _count_in_account(pl.col.named)
    pays_invoice = (pl.col.invoiced == pl.col.amount) & pl.col.invoice.is_first_distinct()
    pays_instalment = (pl.col.open == pl.col.amount).fill_null(True) & (
        (pl.col.purpose == INSTALMENT.name) | (debts_left == 0)
    )
    plain = pl.col.blocked.is_null() & (looked_up(heads, "returned", "account") == 0)
    return rows.with_columns(
        item=pl.coalesce("invoice", "item"),
        punctual=pl.when("named").then(pays_invoice).otherwise(pays_instalment).fill_null(False) & plain,
    )


def _shares(advances: pl.DataFrame) -> pl.DataFrame:
    planned = pl.col.item.is_not_null()
    return advances.select(
        "contract_id",
        "amount",
        "ref",
        until=LIVE,
        payment="id",
        received_on="date",
        role=pl.lit("advance", ROLES),
        kind=pl.when(planned).then(pl.lit("instalment", CLAIM_KINDS)),
        since=pl.when(planned).then("date"),
        counts_for=pl.coalesce("due", "date"),
    )


def _effects(rows: pl.DataFrame, advances: pl.DataFrame) -> Effects:
    where = pl.col.contract_id, pl.col.date, pl.col.id.alias("payment")
    return Effects.of_rows(
        bookings=rows.select(*where, -pl.col.amount, kind=pl.lit("payment"), claim=pl.when("named").then("purpose"))
    ).plus(bookings=advances.select(*where, "amount", kind=pl.lit("advance"), received_on="date"))
