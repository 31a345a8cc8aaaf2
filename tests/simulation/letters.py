"""What a customer reads in a PDF."""

import re
from datetime import date
from pathlib import Path

from pypdf import PdfReader

from tests.simulation.account import Instalment
from tests.simulation.units import from_german, months_later

_EUROS = r"(−?[\d.]+,\d\d) €"
_DAY = r"(\d\d\.\d\d\.\d{4})"
_PLAN_ROW = re.compile(
    rf"(?:\d\d\.\d\d\.–)?{_DAY}(?: monatlich, (\d+)-mal)? (?:(?:[\d.,]+ €|–) )?[\d.,]+ € \d+ % [\d.,]+ € {_EUROS}"
    rf"(?: (?:[\d.,]+ €|–) {_EUROS})?"
)


def _day(text: str) -> date:
    return date(*map(int, reversed(text.split("."))))


class Letter:
    def __init__(self, path: Path) -> None:
        pages = [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
        self.cover, self.text = pages[0], " ".join(pages)

    def amount_after(self, words: str) -> int | None:
        found = re.search(rf"{words} {_EUROS}", self.text)
        return from_german(found[1]) if found else None

    def payment_box(self) -> tuple[int | None, date | None]:
        """What to pay and by when. A credit is negative, and has no day."""
        if found := re.search(rf"(?:überweisen Sie bis zum|Wir buchen am) {_DAY}(?: ab)? {_EUROS}", self.cover):
            return from_german(found[2]), _day(found[1])
        if found := re.search(rf"Insgesamt noch zu zahlen {_EUROS}(?:.* am {_DAY} per SEPA)?", self.cover):
            return from_german(found[1]), found[2] and _day(found[2])
        found = re.search(rf"(?:Ihr Guthaben|ist ausgeglichen) {_EUROS}", self.cover)
        return (-from_german(found[1]) if found else None), None

    def debit(self) -> int:
        """The most that an invoice says is debited. A final one may announce only a part of all that is owed."""
        payable, due = self.payment_box()
        return self.amount_after("Davon buchen wir") or (payable if due else 0)

    def refund(self) -> int:
        """What page 1 promises to pay back."""
        if found := re.search(rf"{_EUROS} erstatten wir", self.cover):
            return from_german(found[1])
        return -self.payment_box()[0] if "Wir erstatten Ihr Guthaben" in self.cover else 0

    def plan(self) -> dict[date, Instalment]:
        table = re.split("Ihre neuen Abschläge für|Ihre Termine", self.text)[1:]
        return {
            months_later(_day(last), -back): Instalment(from_german(amount), from_german(to_pay or amount))
            for last, times, amount, to_pay in _PLAN_ROW.findall("".join(table))
            for back in reversed(range(int(times or 1)))
        }

    def overdue(self) -> list[tuple[date | str, date, int]]:
        """A reminder's items: an instalment's date, an invoice's number or other words; the due date; the amount."""
        table = self.text.partition("Offene Posten Fällig am Betrag")[2].partition("Zu zahlen")[0]
        items = []
        for name, due, amount in re.findall(rf" (.+?) {_DAY} {_EUROS}", table):
            numbers = re.findall(r"Rechnung (\d{4}-\d{6})$", name)
            claim = _day(due) if "Abschlag zum" in name else numbers[0] if numbers else name
            items.append((claim, _day(due), from_german(amount)))
        return items


def letters_in(folder: Path, contract: str) -> list[Letter]:
    return [Letter(path) for path in sorted(folder.glob(f"*/*_{contract}.pdf"))]
