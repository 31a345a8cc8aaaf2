"""heatbill's Python API: one function for each command. They return Polars frames and plain records."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from billing.workflows.accounts import Accounts, accounts
    from billing.workflows.assign import assign
    from billing.workflows.bank import Bank, bank
    from billing.workflows.bill import bill
    from billing.workflows.block import block
    from billing.workflows.cancel import cancel
    from billing.workflows.charge import charge
    from billing.workflows.check import check
    from billing.workflows.collect import collect
    from billing.workflows.consumption import Consumption, consumption
    from billing.workflows.correct import correct
    from billing.workflows.datev import Datev, datev
    from billing.workflows.dun import Dunning, dun
    from billing.workflows.explain import explain
    from billing.workflows.init import Sample, init
    from billing.workflows.instalments import Instalments, instalments
    from billing.workflows.move_ledger import move_ledger
    from billing.workflows.move_out import Address, Successor, move_out
    from billing.workflows.output.run import Run
    from billing.workflows.pay_out import pay_out
    from billing.workflows.preview import preview
    from billing.workflows.prices import Prices, prices
    from billing.workflows.reconcile import Reconciliation, reconcile
    from billing.workflows.refund import refund
    from billing.workflows.reprint import reprint
    from billing.workflows.reverse_payment import reverse_payment
    from billing.workflows.simulate import Simulation, simulate
    from billing.workflows.steps.audit import Audit
    from billing.workflows.steps.sepa_orders import Orders
    from billing.workflows.verify import verify
    from billing.workflows.withdraw import withdraw
    from billing.workflows.write_off import write_off
    from schemas.problems import HeatbillError

__all__ = [
    "Accounts",
    "Address",
    "Audit",
    "Bank",
    "Consumption",
    "Datev",
    "Dunning",
    "HeatbillError",
    "Instalments",
    "Orders",
    "Prices",
    "Reconciliation",
    "Run",
    "Sample",
    "Simulation",
    "Successor",
    "accounts",
    "assign",
    "bank",
    "bill",
    "block",
    "cancel",
    "charge",
    "check",
    "collect",
    "consumption",
    "correct",
    "datev",
    "dun",
    "explain",
    "init",
    "instalments",
    "move_ledger",
    "move_out",
    "pay_out",
    "preview",
    "prices",
    "reconcile",
    "refund",
    "reprint",
    "reverse_payment",
    "simulate",
    "verify",
    "withdraw",
    "write_off",
]

# Each is imported on first use, so that `heatbill --help` does not wait for Polars.
_WORKFLOWS = {
    "accounts": ("Accounts", "accounts"),
    "assign": ("assign",),
    "bank": ("Bank", "bank"),
    "bill": ("bill",),
    "block": ("block",),
    "cancel": ("cancel",),
    "charge": ("charge",),
    "check": ("check",),
    "collect": ("collect",),
    "consumption": ("Consumption", "consumption"),
    "correct": ("correct",),
    "datev": ("Datev", "datev"),
    "dun": ("Dunning", "dun"),
    "explain": ("explain",),
    "init": ("Sample", "init"),
    "instalments": ("Instalments", "instalments"),
    "move_ledger": ("move_ledger",),
    "move_out": ("Address", "Successor", "move_out"),
    "output.run": ("Run",),
    "pay_out": ("pay_out",),
    "preview": ("preview",),
    "prices": ("Prices", "prices"),
    "reconcile": ("Reconciliation", "reconcile"),
    "refund": ("refund",),
    "reprint": ("reprint",),
    "reverse_payment": ("reverse_payment",),
    "simulate": ("Simulation", "simulate"),
    "steps.audit": ("Audit",),
    "steps.sepa_orders": ("Orders",),
    "verify": ("verify",),
    "withdraw": ("withdraw",),
    "write_off": ("write_off",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "HeatbillError":
            return import_module("schemas.problems").HeatbillError
        for module, names in _WORKFLOWS.items():
            if name in names:
                return getattr(import_module(f"billing.workflows.{module}"), name)
        raise AttributeError(f"module 'billing' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
