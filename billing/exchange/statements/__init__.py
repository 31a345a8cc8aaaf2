"""Bank statements in camt, MT940 and CSV, read into booked transactions."""

from billing.exchange.statements.files import read_statements

__all__ = ["read_statements"]
