"""Direct debits as pain.008.001.08, and transfers as pain.001.001.09."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

# Not sepaxml: it makes up the batch ids and reads the clock, and a bank statement is matched by our own ids.
from lxml import etree

from billing.exchange.spelling import romanised
from billing.wording.message import Message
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
        raise HeatbillError(Message("sepa_file.no_orders"))
    schema, root, transaction = _LAYOUTS[kind]
    batch_head, fields_of = (_debit_head, _debit) if kind == "debit" else (_transfer_head, _transfer)
    head = {
        "MsgId": _id(message_id, "sepa_file.message_id_refused"),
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
            raise HeatbillError(Message("sepa_file.batch_of_several_days", batch_id=batch_id))
        yield _id(batch_id, "sepa_file.batch_id_refused"), batch


def _debit_head(supplier: Supplier, batch: Sequence[Order]) -> Fields:
    if not (supplier.creditor_id and is_sepa_id(supplier.creditor_id)):
        raise HeatbillError(Message("sepa_file.no_creditor_id"))
    return {
        "PmtMtd": "DD",
        **_sums(batch),
        "PmtTpInf/SvcLvl/Cd": "SEPA",
        "PmtTpInf/LclInstrm/Cd": "CORE",
        "PmtTpInf/SeqTp": "RCUR",
        "ReqdColltnDt": batch[0].on.isoformat(),
        "Cdtr/Nm": _own_name(supplier),
        "CdtrAcct/Id/IBAN": _own_iban(supplier),
        "CdtrAgt/FinInstnId/BICFI": _own_bic(supplier),
        "ChrgBr": "SLEV",
        "CdtrSchmeId/Id/PrvtId/Othr/Id": supplier.creditor_id,
        "CdtrSchmeId/Id/PrvtId/Othr/SchmeNm/Prtry": "SEPA",
    }


def _debit(order: Order) -> Fields:
    if not (order.mandate_id and order.mandate_date):
        raise HeatbillError(Message("sepa_file.no_mandate", name=order.name))
    return {
        "PmtId/EndToEndId": _id(order.end_to_end_id, "sepa_file.end_to_end_id_refused"),
        "InstdAmt": _amount(order),
        "DrctDbtTx/MndtRltdInf/MndtId": _id(order.mandate_id, "sepa_file.mandate_id_refused"),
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
        "DbtrAcct/Id/IBAN": _own_iban(supplier),
        "DbtrAgt/FinInstnId/BICFI": _own_bic(supplier),
        "ChrgBr": "SLEV",
    }


def _transfer(order: Order) -> Fields:
    # The payee's bank is optional here, and the SEPA rules allow only a BIC for it: NOTPROVIDED is for debits.
    return {
        "PmtId/EndToEndId": _id(order.end_to_end_id, "sepa_file.end_to_end_id_refused"),
        "Amt/InstdAmt": _amount(order),
        **_customer("Cdtr", order),
    }


def _customer(role: str, order: Order) -> Fields:
    reference = _spelled(order.reference, _REFERENCE_LENGTH)
    return {
        f"{role}/Nm": _name(order.name, "Kunde"),
        f"{role}Acct/Id/IBAN": _customer_iban(order),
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
    if not 0 < order.amount <= _MOST_CENTS:
        raise HeatbillError(Message("sepa_file.amount_out_of_range", amount=order.amount, name=order.name))
    return str(from_cents(order.amount))


def _id(text: str, refusal: str) -> str:
    """The text, if banks take it as an id. `refusal` is the code of the message if they do not."""
    if not is_sepa_id(text):
        raise HeatbillError(Message(refusal, id=text))
    return text


def _customer_iban(order: Order) -> str:
    if not (iban := as_iban(order.iban)):
        raise HeatbillError(Message("sepa_file.bad_customer_iban", iban=order.iban, name=order.name))
    return iban


def _own_iban(supplier: Supplier) -> str:
    if not (iban := as_iban(supplier.iban)):
        raise HeatbillError(Message("sepa_file.bad_supplier_iban", iban=supplier.iban))
    return iban


def _own_bic(supplier: Supplier) -> str:
    from schwifty import IBAN

    bic = supplier.bic
    if not bic and (iban := IBAN(supplier.iban, allow_invalid=True)).is_valid:
        bic = iban.bic
    if not (bic and _BIC.fullmatch(bic)):
        raise HeatbillError(Message("sepa_file.no_bic"))
    return str(bic)


def _own_name(supplier: Supplier) -> str:
    return _name(supplier.name, "Waermeversorger")


def _name(text: str, otherwise: str) -> str:
    """A name in SEPA's letters, or `otherwise` if none is left: a bank refuses a whole file for one empty name."""
    name = _spelled(text, _NAME_LENGTH)
    return name if any(map(str.isalnum, name)) else otherwise


def _spelled(text: str, length: int) -> str:
    return " ".join(_FOREIGN.sub(" ", romanised(text).translate(_SIGNS)).split())[:length].rstrip()
