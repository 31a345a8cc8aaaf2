"""Streams a camt.052, .053 or .054 document. Each element is dropped as soon as it is read."""

import re
from collections.abc import Iterator
from typing import IO

from lxml import etree

from billing.books.limits import broken
from billing.exchange.statements.camt_entries import Part, is_booked, read_entry, read_part
from billing.exchange.statements.camt_fields import Fields
from billing.exchange.statements.checks import BankStatement, add_fault, bank_file
from billing.exchange.statements.values import EXPORT, FETCH_AGAIN, Money, UnreadableError, own_account
from billing.wording.message import Message
from schemas.bank import BankFile
from schemas.problems import BrokenBooksError, Problem

_MESSAGES = {b"AcctRpt": "camt.052", b"Stmt": "camt.053", b"DbtCdtNtfctn": "camt.054"}
_STATEMENTS = ("Rpt", "Stmt", "Ntfctn")
_NO_DOCTYPE = Message("camt.doctype")


def read_camt(name: str, stream: IO[bytes], head: bytes) -> BankFile:
    message = re.search(rb"[<:]BkToCstmr(AcctRpt|Stmt|DbtCdtNtfctn)", head)
    if not message:
        raise broken(name, Message("camt.other_xml"), EXPORT)
    if b"<!DOCTYPE" in head[: message.start()]:
        raise broken(name, _NO_DOCTYPE, FETCH_AGAIN)
    reader = _Reader(name, _MESSAGES[message[1]])
    try:
        for tag, element in _elements(name, stream):
            reader.take(tag, element)
    except etree.XMLSyntaxError as error:
        fault = Message("camt.damaged", why=error.msg)
        raise broken(name, fault, FETCH_AGAIN, row=error.lineno or None) from None
    if reader.faults:
        raise BrokenBooksError(reader.faults)
    if not reader.statements or reader.current.transactions:
        raise broken(name, Message("camt.no_statement"), FETCH_AGAIN)
    return bank_file(name, reader.format, reader.statements, reader.warnings)


def _elements(name: str, stream: IO[bytes]) -> Iterator[tuple[str, etree._Element]]:
    events = etree.iterparse(
        stream,
        tag=[f"{{*}}{tag}" for tag in (*_STATEMENTS, "Acct", "Bal", "Ntry", "Btch", "TxDtls", "NtryDtls")],
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    for at, (_, element) in enumerate(events):
        if at == 0 and element.getroottree().docinfo.doctype:
            raise broken(name, _NO_DOCTYPE, FETCH_AGAIN)
        yield str(element.tag).rpartition("}")[2], element
        element.clear()
        # The parser may still add text after this element, so only the one before it is removed.
        before, parent = element.getprevious(), element.getparent()
        if before is not None and parent is not None and before.tag == element.tag:
            parent.remove(before)


class _Reader:
    def __init__(self, name: str, format: str) -> None:
        self.name = name
        self.format = format
        self.statements: list[BankStatement] = []
        self.faults: list[Problem] = []
        self.warnings: list[Problem] = []
        self.entries = 0
        self.parts: list[Part] = []
        self.batches: list[Fields] = []
        self.batch_id = ""
        self._begin()

    def _begin(self) -> None:
        self.current = BankStatement(len(self.statements) + 1, final=self.format == "camt.053")
        self.owner = self.currency = ""
        self.balances: dict[str, list[Money]] = {}

    def take(self, tag: str, element: etree._Element) -> None:
        try:
            if tag == "TxDtls":
                self.parts.append(read_part(Fields(element), self.batch_id))
            elif tag == "Btch":
                self.batches.append(Fields(element))
                self.batch_id = self.batches[-1].text("PmtInfId")
            elif tag == "NtryDtls":
                self.batch_id = ""
            elif tag == "Ntry":
                self._entry(element)
            elif tag == "Bal":
                self._balance(Fields(element, self.current.label))
            elif tag == "Acct":
                self._account(element)
            else:
                self._end(element.sourceline)
        except UnreadableError as error:
            add_fault(
                self.faults, Problem("fatal", error.message, FETCH_AGAIN, self.name, element.sourceline, error.column)
            )

    def _account(self, element: etree._Element) -> None:
        parent = element.getparent()
        if parent is not None and etree.QName(parent).localname in _STATEMENTS:
            fields = Fields(element)
            self.current.account = own_account(fields.text("Id/IBAN", "Id/Othr/Id"))
            self.owner, self.currency = fields.text("Ownr/Nm"), fields.text("Ccy")

    def _balance(self, fields: Fields) -> None:
        code = fields.text("Tp/CdOrPrtry/Cd", "Tp/Cd")
        if code in ("OPBD", "PRCD", "CLBD", "ITBD"):
            self.balances.setdefault(code, []).append(fields.signed(self.currency))

    def _entry(self, element: etree._Element) -> None:
        self.entries += 1
        fields = Fields(element, Message("camt.entry", number=self.entries))
        parts, batches, self.parts, self.batches = self.parts, self.batches, [], []
        if not is_booked(fields, self.current.final):
            return
        source = f"{self.name}, entry {self.entries}"
        total = fields.signed(self.currency)
        transactions, warning = read_entry(fields, total, parts, batches, source, self.current.account, self.owner)
        self.current.transactions += transactions
        if warning:
            remedy = Message("camt.ask_for_details")
            self.warnings.append(Problem("warning", warning, remedy, self.name, element.sourceline))

    def _end(self, row: int | None) -> None:
        statement = self.current
        opening = self.balances.get("OPBD") or self.balances.get("PRCD")
        closing = self.balances.get("CLBD")
        # The pages of a long statement begin and end with interim balances.
        interim = self.balances.get("ITBD", [])
        if not opening and interim and statement.final:
            opening, interim = interim[:1], interim[1:]
        closing = closing or interim
        statement.opening, statement.closing = opening[0] if opening else None, closing[-1] if closing else None
        statement.row = row
        self.statements.append(statement)
        self._begin()
