"""Finding a contract, its page with its invoices, and its two forms."""

from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

import billing
from billing.web.file_pages import served
from billing.web.formats import typed_number
from billing.web.jobs import Task
from billing.web.site import Asking, Posting, Visit
from billing.workflows.enter_reading import enter_reading
from billing.workflows.steps.arguments import day_of
from billing.workflows.views.contracts import contract_file, find_contracts

router = APIRouter()


def _address_of(contract: str) -> str:
    # In the query, since an id, like an invoice's number, may hold a slash.
    return f"/contract?{urlencode({'id': contract})}"


@router.get("/contracts")
def search(visit: Asking, q: str = "") -> Response:
    found = find_contracts(visit.site.folder, q[:200], date=visit.today)
    if q.strip() in found["contract_id"]:
        return RedirectResponse(_address_of(q.strip()), 303)
    return visit.page("contracts", q=q, found=found)


@router.get("/contract")
def contract(visit: Asking, id: str) -> Response:
    return visit.page("contract", file=contract_file(visit.site.folder, id, **visit.options))


@router.get("/invoice")
def invoice(visit: Asking, number: str) -> Response:
    return visit.page("invoice", number=number, text=billing.explain(visit.site.folder, number, db=visit.site.db))


@router.get("/invoice/pdf")
def document(visit: Asking, number: str) -> Response:
    return served(visit.site, billing.reprint(visit.site.folder, number, db=visit.site.db))


@router.post("/contract/reading")
def reading(visit: Posting) -> Response:
    id, folder, options = visit.required("contract_id"), visit.site.folder, visit.options
    given = visit.required("meter_id"), visit.required("on"), typed_number(visit.required("value"))
    return visit.start(
        Task(
            "reading",
            "labels.value",
            lambda dry_run, _: enter_reading(folder, id, *given, dry_run=dry_run, **options),
            _address_of(id),
            "pages_contracts.save_the_reading",
            {"subject": id},
        )
    )


def _postal(visit: Visit, prefix: str) -> billing.Address | None:
    names = [prefix + name for name in ("street", "postcode", "city")]
    return billing.Address(*map(visit.required, names)) if any(map(visit.text, names)) else None


@router.post("/contract/move-out")
def move_out(visit: Posting) -> Response:
    id, folder = visit.required("contract_id"), visit.site.folder
    typed = {name.removeprefix("reading:"): visit.text(name) for name in visit.form if name.startswith("reading:")}
    options: dict[str, Any] = visit.options | {
        "on": day_of(visit.required("on")),
        "reading": {meter: typed_number(text) for meter, text in typed.items() if text} or None,
        "forward_to": _postal(visit, ""),
        "estimate": bool(visit.text("estimate")),
    }
    if visit.text("successor_id") or visit.text("successor_name"):
        names = visit.required("successor_id"), visit.required("successor_name")
        options["successor"] = billing.Successor(*names, _postal(visit, "successor_"))
    return visit.start(
        Task(
            "run",
            "pages_contracts.move_out",
            lambda dry_run, _: billing.move_out(folder, id, dry_run=dry_run, **options),
            _address_of(id),
            "pages_contracts.confirm_move_out",
            {"subject": id, "entered": options},
        )
    )
