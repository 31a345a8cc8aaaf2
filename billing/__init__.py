"""heatbill's Python API: one function for each command. They return Polars frames and plain records."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from schemas.problems import HeatbillError

if TYPE_CHECKING:
    from billing.workflows.accounting import Accounts, accounts
    from billing.workflows.adjusting import pay_out, write_off
    from billing.workflows.assigning import assign
    from billing.workflows.auditing import Audit, explain, move_ledger, reprint, verify
    from billing.workflows.banking import Bank, bank
    from billing.workflows.billing_run import bill, preview
    from billing.workflows.blocking import block
    from billing.workflows.bookkeeping import Datev, datev
    from billing.workflows.charging import charge
    from billing.workflows.checking import check
    from billing.workflows.corrections import cancel, correct
    from billing.workflows.informing import Consumption, consumption
    from billing.workflows.moving_out import Address, Successor, move_out
    from billing.workflows.ordering import Orders, collect, refund, withdraw
    from billing.workflows.output import Run
    from billing.workflows.payments import reverse_payment
    from billing.workflows.planning import Instalments, instalments
    from billing.workflows.price_list import Prices, prices
    from billing.workflows.reconciling import Reconciliation, reconcile
    from billing.workflows.reminding import Dunning, dun
    from billing.workflows.simulation import Simulation, simulate
    from billing.workflows.starting import Sample, init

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
    "accounting": ("Accounts", "accounts"),
    "adjusting": ("pay_out", "write_off"),
    "assigning": ("assign",),
    "auditing": ("Audit", "explain", "move_ledger", "reprint", "verify"),
    "banking": ("Bank", "bank"),
    "billing_run": ("bill", "preview"),
    "blocking": ("block",),
    "bookkeeping": ("Datev", "datev"),
    "charging": ("charge",),
    "checking": ("check",),
    "corrections": ("cancel", "correct"),
    "informing": ("Consumption", "consumption"),
    "moving_out": ("Address", "Successor", "move_out"),
    "ordering": ("Orders", "collect", "refund", "withdraw"),
    "output": ("Run",),
    "payments": ("reverse_payment",),
    "planning": ("Instalments", "instalments"),
    "price_list": ("Prices", "prices"),
    "reconciling": ("Reconciliation", "reconcile"),
    "reminding": ("Dunning", "dun"),
    "simulation": ("Simulation", "simulate"),
    "starting": ("Sample", "init"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _WORKFLOWS.items():
            if name in names:
                return getattr(import_module(f"billing.workflows.{module}"), name)
        raise AttributeError(f"module 'billing' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
