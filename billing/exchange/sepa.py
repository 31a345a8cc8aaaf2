"""Direct debits as pain.008.001.08, and transfers as pain.001.001.09."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

# Not sepaxml: it makes up the batch ids and reads the clock, and a statement is matched by our own ids.
from lxml import etree

from billing.exchange.spelling import romanised
from schemas.bank import Order, OrderKind
from schemas.identifiers import SEPA_CHARACTERS, as_iban, is_sepa_id
from schemas.numbers import from_cents
from schemas.problems import HeatbillError
from schemas.supplier import Supplier

# A path of elements below a parent, with the text of the last.
Fields = dict[str, str]

_LAYOUTS = {
    "debit": ("pain.008.001.08", "CstmrDrctDbtInitn", "DrctDbtTxInf"),
    "refund": ("pain.001.001.09", "CstmrCdtTrfInitn", "CdtTrfTxInf"),
}
_NAME_LENGTH, _REFERENCE_LENGTH = 70, 140
_MOST_CENTS = 999_999_999_99
_FOREIGN = re.compile(rf"[^{SEPA_CHARACTERS}]")
_BIC = re.compile(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}(?:[A-Z0-9]{3})?")
_SIGNS = str.maketrans({"&": "+", ";": ",", "_": "-", "`": "'", '"': "'"})


def sepa_file(kind: OrderKind, supplier: Supplier, message_id: str, created: date, orders: Sequence[Order]) -> bytes:
    if not orders:
        raise HeatbillError("A SEPA file needs at least one order. Choose a day on which something is due.")
    schema, root, transaction = _LAYOUTS[kind]
    batch_head, fields_of = (_debit_head, _debit) if kind == "debit" else (_transfer_head, _transfer)
    head = {
        "MsgId": _id(message_id, "message id"),
        "CreDtTm": f"{created:%Y-%m-%d}T00:00:00",
        **_sums(orders),
        "InitgPty/Nm": _own_name(supplier),
    }
    file = io.BytesIO()
    # Written an order at a time, so that no tree of the whole file is held. All inherit the root's namespace.
    with etree.xmlfile(file, encoding="UTF-8") as xml:
        xml.write_declaration()
        with xml.element("Document", xmlns=f"urn:iso:std:iso:20022:tech:xsd:{schema}"), xml.element(root):
            xml.write(_element("GrpHdr", head), "\n")
            for batch_id, batch in _batches(orders):
                with xml.element("PmtInf"):
                    xml.write(*_element("PmtInf", {"PmtInfId": batch_id} | batch_head(supplier, batch)), "\n")
                    for order in batch:
                        xml.write(_element(transaction, fields_of(order)), "\n")
    return file.getvalue()


def _batches(orders: Sequence[Order]) -> Iterator[tuple[str, list[Order]]]:
    batches = defaultdict[str, list[Order]](list)
    for order in orders:
        batches[order.batch_id].append(order)
    for batch_id, batch in batches.items():
        if len({order.on for order in batch}) > 1:
            raise HeatbillError(f"The batch {batch_id} has orders for several days. Give each day a batch of its own.")
        yield _id(batch_id, "batch id"), batch


def _debit_head(supplier: Supplier, batch: Sequence[Order]) -> Fields:
    if not (supplier.creditor_id and is_sepa_id(supplier.creditor_id)):
        raise HeatbillError("A direct debit needs your creditor identifier. Set creditor_id in supplier.toml.")
    return {
        "PmtMtd": "DD",
        **_sums(batch),
        "PmtTpInf/SvcLvl/Cd": "SEPA",
        "PmtTpInf/LclInstrm/Cd": "CORE",
        "PmtTpInf/SeqTp": "RCUR",
        "ReqdColltnDt": batch[0].on.isoformat(),
        "Cdtr/Nm": _own_name(supplier),
        "CdtrAcct/Id/IBAN": _iban(supplier.iban, "supplier.toml"),
        "CdtrAgt/FinInstnId/BICFI": _own_bic(supplier),
        "ChrgBr": "SLEV",
        "CdtrSchmeId/Id/PrvtId/Othr/Id": supplier.creditor_id,
        "CdtrSchmeId/Id/PrvtId/Othr/SchmeNm/Prtry": "SEPA",
    }


def _debit(order: Order) -> Fields:
    if not (order.mandate_id and order.mandate_date):
        raise HeatbillError(f"The debit from {order.name} has no mandate. Give it a mandate_id and a mandate_date.")
    return {
        "PmtId/EndToEndId": _id(order.end_to_end_id, "end-to-end id"),
        "InstdAmt": _amount(order),
        "DrctDbtTx/MndtRltdInf/MndtId": _id(order.mandate_id, "mandate id"),
        "DrctDbtTx/MndtRltdInf/DtOfSgntr": order.mandate_date.isoformat(),
        "DbtrAgt/FinInstnId/Othr/Id": "NOTPROVIDED",
        **_customer("Dbtr", order),
    }


def _transfer_head(supplier: Supplier, batch: Sequence[Order]) -> Fields:
    return {
        "PmtMtd": "TRF",
        **_sums(batch),
        "PmtTpInf/SvcLvl/Cd": "SEPA",
        "ReqdExctnDt/Dt": batch[0].on.isoformat(),
        "Dbtr/Nm": _own_name(supplier),
        "DbtrAcct/Id/IBAN": _iban(supplier.iban, "supplier.toml"),
        "DbtrAgt/FinInstnId/BICFI": _own_bic(supplier),
        "ChrgBr": "SLEV",
    }


def _transfer(order: Order) -> Fields:
    # The payee's bank is optional here, and the SEPA rules allow only a BIC for it: NOTPROVIDED is for debits.
    return {
        "PmtId/EndToEndId": _id(order.end_to_end_id, "end-to-end id"),
        "Amt/InstdAmt": _amount(order),
        **_customer("Cdtr", order),
    }


def _customer(role: str, order: Order) -> Fields:
    reference = _spelled(order.reference, _REFERENCE_LENGTH)
    return {
        f"{role}/Nm": _name(order.name, "Kunde"),
        f"{role}Acct/Id/IBAN": _iban(order.iban, f"the contract of {order.name}"),
    } | ({"RmtInf/Ustrd": reference} if reference else {})


def _element(tag: str, fields: Fields) -> etree._Element:
    made = {"": etree.Element(tag)}

    def at(path: str) -> etree._Element:
        if path not in made:
            parent, _, name = path.rpartition("/")
            made[path] = etree.SubElement(at(parent), name)
        return made[path]

    for path, text in fields.items():
        at(path).text = text
        if path.endswith("InstdAmt"):
            made[path].set("Ccy", "EUR")
    return made[""]


def _sums(orders: Sequence[Order]) -> Fields:
    return {"NbOfTxs": str(len(orders)), "CtrlSum": str(from_cents(sum(order.amount for order in orders)))}


def _amount(order: Order) -> str:
    euros = str(from_cents(order.amount))
    if not 0 < order.amount <= _MOST_CENTS:
        raise HeatbillError(f"SEPA takes 0.01 to 999999999.99 euros, not {euros}. Check the account of {order.name}.")
    return euros


def _id(text: str, noun: str) -> str:
    if not is_sepa_id(text):
        raise HeatbillError(
            f"Banks refuse the {noun} '{text}'. Use up to 35 of A-Z a-z 0-9 / - ? : ( ) . , ' + and space, "
            "with no slash at either end or beside another."
        )
    return text


def _iban(text: str, place: str) -> str:
    if not (iban := as_iban(text)):
        raise HeatbillError(f"'{text}' is no IBAN. Correct it in {place}.")
    return iban


def _own_bic(supplier: Supplier) -> str:
    from schwifty import IBAN

    bic = supplier.bic
    if not bic and (iban := IBAN(supplier.iban, allow_invalid=True)).is_valid:
        bic = iban.bic
    if not (bic and _BIC.fullmatch(bic)):
        raise HeatbillError("A SEPA file needs your bank's BIC, of 8 or 11 characters. Set bic in supplier.toml.")
    return str(bic)


def _own_name(supplier: Supplier) -> str:
    return _name(supplier.name, "Waermeversorger")


def _name(text: str, otherwise: str) -> str:
    """Of a name in another script nothing is left, and a bank refuses a whole file for one empty name."""
    name = _spelled(text, _NAME_LENGTH)
    return name if any(map(str.isalnum, name)) else otherwise


def _spelled(text: str, length: int) -> str:
    return " ".join(_FOREIGN.sub(" ", romanised(text).translate(_SIGNS)).split())[:length].rstrip()
