"""The values below a camt element, by their path and whatever the namespace or the order."""

from lxml import etree

from billing.exchange.statements.values import Money, UnreadableError, cents, excerpt
from billing.wording.message import Message, Text

SIGNS = {"CRDT": 1, "DBIT": -1}


class Fields:
    """An element's values. `place` is how a message names the entry or the statement that it belongs to."""

    def __init__(self, element: etree._Element, place: Text = "") -> None:
        self.place = place
        self._values: dict[str, list[tuple[str, str]]] = {}
        self._walk(element, "")

    def _walk(self, element: etree._Element, above: str) -> None:
        for child in element:
            tag = str(child.tag).rpartition("}")[2]
            if len(child):
                # Version 08 wraps each party in Pty.
                self._walk(child, above if tag == "Pty" else f"{above}{tag}/")
            elif (text := child.text) and not text.isspace():
                self._values.setdefault(above + tag, []).append((text, child.get("Ccy", "")))

    def texts(self, path: str) -> list[str]:
        return [text for text, _ in self._values.get(path, ())]

    def text(self, *paths: str) -> str:
        """The text at the first of the paths that is there."""
        for path in paths:
            if path in self._values:
                return self._values[path][0][0].strip()
        return ""

    def has(self, start: str) -> bool:
        return any(path.startswith(start) for path in self._values)

    def amounts(self, path: str) -> list[Money]:
        """The amounts at a path that are whole cents. One in another currency may rightly have more decimals."""
        found = ((_cents(text), currency) for text, currency in self._values.get(path, ()))
        return [Money(amount, currency.strip().upper()) for amount, currency in found if amount is not None]

    def signed(self, currency: str) -> Money:
        """The element's own amount, with the account's currency if it states none."""
        amounts, side = self.amounts("Amt"), self.text("CdtDbtInd")
        if len(amounts) != 1:
            raise UnreadableError(Message("camt.bad_amount", place=self.place, text=excerpt(self.text("Amt"))), "Amt")
        if side not in SIGNS:
            raise UnreadableError(Message("camt.bad_sign", place=self.place, text=excerpt(side)), "CdtDbtInd")
        if not (currency := amounts[0].currency or currency):
            raise UnreadableError(Message("camt.no_currency", place=self.place), "Amt")
        return Money(amounts[0].cents * SIGNS[side], currency)


def _cents(text: str) -> int | None:
    return None if "," in text else cents(text.strip().removeprefix("+"), ".")
