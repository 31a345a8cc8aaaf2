"""The rows of one CSV table into transactions. How signs, decimals and days are spelled is decided for the table."""

import re
from collections import Counter
from datetime import date

from billing.books.dates import TIME_OF_DAY, Order, orders_of, read_date
from billing.books.vocabulary import folded
from billing.exchange.statements.csv_tables import Row, Table
from billing.exchange.statements.remittance import given, names_return, read_remittance, tidy, unwrapped
from billing.exchange.statements.values import CURRENCY, Money, UnreadableError, currency_code, excerpt, money
from billing.wording.message import Message
from schemas.bank import Transaction
from schemas.identifiers import as_iban
from schemas.model import EARLIEST_DAY

SIDES = {"s": -1, "soll": -1, "dbit": -1, "debit": -1, "h": 1, "haben": 1, "crdt": 1, "credit": 1}
_DIRECTIONS = {"ausgang": -1, "belastung": -1, "d": -1, "-": -1, "eingang": 1, "gutschrift": 1, "c": 1, "+": 1}
_NOT_BOOKED = re.compile(
    "vorgemerkt|vormerkung|nichtgebucht|ungebucht|^offen$|ausstehend|inbearbeitung|geplant|abgelehnt|pending|declined"
)
_BOOKED = re.compile("(?:umsatz)?(?:gebucht|verbucht|ausgefuehrt|abgeschlossen|booked|completed)|")
_RETURN_TEXT = re.compile(r"(?i)(?:sepa[- ])?(?:r(?:ü|ue)ck(?:lastschrift|belastung)|retoure)\b")
_AMOUNTS = ("amount", "debit", "credit")


class Entries:
    def __init__(self, table: Table, currency: str) -> None:
        """`currency` holds where neither a title, a column nor a cell names one."""
        self.columns = table.columns
        self.currency = currency
        self.mark = _decimal_mark(table)
        self._days: dict[str, date | None] = {}
        orders, _ = orders_of({self.columns.cell(row.cells, "date") for row in table.entries})
        self._order: Order = "month_first" if orders == {"month_first"} else "day_first"
        self._side = self.columns.places.get("side")
        if self._side is None and "debit" not in self.columns.places:
            self._side = self._side_by_values(table.entries)
        debits = (money(self.columns.cell(row.cells, "debit"), self.mark) for row in table.entries)
        self._debit_signs = {debit.cents > 0 for debit in debits if debit and debit.cents}

    def _side_by_values(self, rows: list[Row]) -> int | None:
        """Find the column of S and H, which often has no title. Looser words count only where no amount has a sign."""
        amounts = (money(self.columns.cell(row.cells, "amount"), self.mark) for row in rows)
        words = SIDES if any(amount and amount.cents < 0 for amount in amounts) else SIDES | _DIRECTIONS
        taken = set(self.columns.places.values())
        counts = Counter(
            at for row in rows for at, cell in enumerate(row.cells) if at not in taken and cell.lower() in words
        )
        return next((at for at, count in counts.most_common(1) if count * 2 >= len(rows)), None)

    def is_booked(self, cells: list[str]) -> bool:
        said = {role: folded(self.columns.cell(cells, role)) for role in ("date", "status", "info")}
        if any(map(_NOT_BOOKED.search, said.values())) or folded(self.columns.cell(cells, "kind")) == "vorgemerkt":
            return False
        if not _BOOKED.fullmatch(said["status"]):
            raise self._fault(cells, "status", "bank_csv.unknown_status")
        return True

    def read(self, cells: list[str], source: str) -> Transaction:
        self._check_width(cells)
        columns = self.columns
        day, amount = self._day(cells), self._amount(cells)
        lines = columns.cell(cells, "text").splitlines() + [cells[at] for at in columns.text_lines if at < len(cells)]
        booking_text = columns.cell(cells, "booking_text")
        remittance, more = read_remittance(unwrapped(lines, 27)), read_remittance(booking_text)
        kind = columns.cell(cells, "kind")
        original, fee = self.optional(cells, "original"), self.optional(cells, "fee")
        # The text of a payment that goes out is not a customer's.
        opening_words = " ".join((remittance.text or more.text).split()[:2]) if amount.cents < 0 else ""
        returned = (
            names_return(kind)
            or bool(_RETURN_TEXT.match(opening_words) and names_return(f"{kind} {opening_words}"))
            or (amount.cents < 0 and bool(original or (remittance.original and remittance.end_to_end_id)))
        )
        side, other = ("payer", "payee") if amount.cents >= 0 else ("payee", "payer")
        party = columns.cell(cells, "party") or columns.cell(cells, side if side in columns.places else other)
        return Transaction(
            date=day,
            amount=amount.cents,
            currency=amount.currency,
            source=source,
            counterparty=tidy(party) or remittance.name or more.name,
            iban=as_iban(columns.cell(cells, "iban")) or remittance.iban or more.iban,
            reference=remittance.text or more.text,
            end_to_end_id=remittance.end_to_end_id or given(columns.cell(cells, "end_to_end_id")) or more.end_to_end_id,
            mandate_id=given(columns.cell(cells, "mandate_id")) or remittance.mandate_id or more.mandate_id,
            batch_id=given(columns.cell(cells, "batch_id")) or remittance.batch_id or more.batch_id,
            returned=returned,
            original=_stated(original, remittance.original, more.original) if returned else None,
            fee=_stated(fee, remittance.fee, more.fee) if returned else None,
        )

    def optional(self, cells: list[str], role: str) -> int | None:
        found = self._money(cells, role)
        return found.cents if found else None

    def _fault(self, cells: list[str], role: str, code: str, **values: object) -> UnreadableError:
        """The error for one cell of a row. Its message quotes the cell as `text`."""
        message = Message(code, text=excerpt(self.columns.cell(cells, role)), **values)
        return UnreadableError(message, self.columns.title(role))

    def _check_width(self, cells: list[str]) -> None:
        titles, places = self.columns.titles, self.columns.places
        # Empty cells at the end may be left off, but a row that ends with its amount may end within it.
        needed = max(places.get(role, 0) + (2 if role in _AMOUNTS else 1) for role in (*_AMOUNTS, "currency"))
        width = max(len(titles), (self._side or 0) + 1)
        if any(cells[width:]) or len(cells) < min(needed, max(at for at, title in enumerate(titles, 1) if title)):
            raise UnreadableError(Message("bank_csv.wrong_width", cells=len(cells), titles=len(titles)))

    def _day(self, cells: list[str]) -> date:
        text = self.columns.cell(cells, "date")
        if text not in self._days:
            self._days[text] = read_date(re.sub(TIME_OF_DAY, "", text), self._order) if len(text) < 50 else None
        if (day := self._days[text]) is None or day < EARLIEST_DAY:
            raise self._fault(cells, "date", "bank_csv.bad_day")
        return day

    def _money(self, cells: list[str], role: str) -> Money | None:
        text = self.columns.cell(cells, role)
        if text in ("", "-", "--"):
            return None
        # 1,500 may be a thousand times what this decimal mark would make of it.
        unclear = re.search(rf"(?<![0-9.,])[1-9][0-9]{{0,2}}[{self.mark}][0-9]{{3}}(?![0-9])", text)
        if unclear or (found := money(text, self.mark)) is None:
            raise self._fault(cells, role, "bank_csv.bad_amount", mark=self.mark)
        return found

    def _amount(self, cells: list[str]) -> Money:
        debit, credit = self._money(cells, "debit"), self._money(cells, "credit")
        if debit and debit.cents:
            if credit and credit.cents:
                raise self._fault(cells, "debit", "bank_csv.debit_and_credit")
            if debit.cents > 0 and len(self._debit_signs) > 1:
                raise self._fault(cells, "debit", "bank_csv.debit_without_minus")
            return Money(-abs(debit.cents), self._currency(cells, "debit", debit))
        if found := credit or debit:
            return Money(found.cents, self._currency(cells, "credit" if credit else "debit", found))
        role = "amount" if "amount" in self.columns.places else "credit"
        if (found := self._money(cells, role)) is None:
            raise UnreadableError(Message("bank_csv.no_amount"), self.columns.title(role))
        return Money(self._signed(cells, found.cents), self._currency(cells, role, found))

    def _signed(self, cells: list[str], amount: int) -> int:
        if self._side is None or not amount:
            return amount
        word = cells[self._side] if self._side < len(cells) else ""
        sign = SIDES.get(word.lower()) or _DIRECTIONS.get(word.lower())
        if sign is None or (sign > 0 > amount):
            titles = self.columns.titles
            title = (titles[self._side] if self._side < len(titles) else "") or str(self._side + 1)
            raise UnreadableError(Message("bank_csv.bad_sign", text=excerpt(word)), title)
        return abs(amount) * sign

    def _currency(self, cells: list[str], role: str, amount: Money) -> str:
        column = currency_code(self.columns.cell(cells, "currency"))
        if column and not re.fullmatch(CURRENCY, column):
            raise self._fault(cells, "currency", "bank_csv.bad_currency")
        stated = {column, amount.currency, self.columns.currencies[role]} - {""}
        if len(stated) > 1:
            raise self._fault(cells, role, "bank_csv.several_currencies", currencies=sorted(stated))
        return stated.pop() if stated else self.currency


def _stated(*amounts: int | None) -> int | None:
    return next((abs(amount) for amount in amounts if amount is not None), None)


def _decimal_mark(table: Table) -> str:
    """The mark before the cents of most amounts; a comma where none has cents."""
    cells = (table.columns.cell(row.cells, role) for row in table.entries for role in (*_AMOUNTS, "balance"))
    marks = Counter(match[1] for cell in cells if (match := re.search(r"([.,])[0-9]{1,2}[^0-9.,]*$", cell)))
    return "." if marks["."] > marks[","] else ","
