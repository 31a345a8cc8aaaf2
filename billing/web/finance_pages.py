"""The pages for bank statements, reminders, corrections, SEPA files, the reconciliation and DATEV."""

import hashlib
import re
from functools import partial
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import Response

import billing
from billing.web.billing_pages import latest_year
from billing.web.formats import typed_number
from billing.web.jobs import Task
from billing.web.site import Asking, Posting, Visit
from billing.wording.message import Message
from billing.workflows.output.files import write_bytes
from billing.workflows.views.payments import decided_payments, waiting_payments
from schemas.problems import WrongCallError

router = APIRouter(prefix="/finance")
_BACK = "/finance"


@router.get("")
def finance(visit: Asking) -> Response:
    return visit.page("finance", period=latest_year(visit))


def _saved_uploads(visit: Visit) -> list[Path]:
    """Save the uploaded statements under `out`, since a file in the books folder might be read as a table."""
    paths = []
    for upload in visit.uploads("files"):
        content, name = (
            upload.file.read(),
            re.sub(r"[^\w.-]", "_", upload.filename or "", flags=re.ASCII)[-80:].strip("."),
        )
        paths.append(visit.site.out / "statements" / hashlib.sha256(content).hexdigest()[:12] / (name or "statement"))
        write_bytes(paths[-1], content)
    if not paths:
        raise WrongCallError(Message("pages_finance.choose_a_file"))
    return paths


@router.post("/statement")
def statement(visit: Posting) -> Response:
    work = partial(billing.bank, visit.site.folder, _saved_uploads(visit), **visit.options)
    return visit.start(
        Task(
            "bank",
            "pages_finance.bank_statement",
            lambda dry, _: work(dry_run=dry),
            _BACK,
            "pages_finance.book_the_payments",
        )
    )


@router.get("/unmatched")
def unmatched(visit: Asking) -> Response:
    work = partial(waiting_payments, visit.site.folder, **visit.options)
    return visit.watch(
        visit.site.jobs.view(Task("unmatched", "pages.unmatched_payments", lambda *_: work(), _BACK), visit.today)
    )


@router.get("/assigned")
def assigned(visit: Asking, words: str = "") -> Response:
    return visit.page("decided", words=words, found=decided_payments(visit.site.folder, words[:200], db=visit.site.db))


@router.post("/unmatched/{id}")
def assign(visit: Posting, id: int) -> Response:
    ignore, undo = (visit.text("choice") == each for each in ("ignore", "undo"))
    contract = None if ignore or undo else visit.required("contract_id")
    amount = typed_number(visit.text("amount")) if visit.text("amount") else None
    work = partial(
        billing.assign, visit.site.folder, id, contract, amount=amount, ignore=ignore, undo=undo, **visit.options
    )
    return visit.start(
        Task(
            "assigned",
            "pages_finance.payment",
            lambda *_: work(),
            "/finance/unmatched",
            facts={"id": id, "undone": undo},
        )
    )


@router.post("/reminders")
def reminders(visit: Posting) -> Response:
    work = partial(billing.dun, visit.site.folder, threaten=bool(visit.text("threaten")), **visit.options)
    return visit.start(
        Task(
            "dunning",
            "pages_finance.reminders",
            lambda dry, progress: work(dry_run=dry, progress=progress),
            _BACK,
            "pages_finance.issue_the_reminders",
        )
    )


@router.post("/corrections")
def corrections(visit: Posting) -> Response:
    work = partial(billing.correct, visit.site.folder, **visit.options)
    return visit.start(
        Task(
            "run",
            "pages_finance.corrections",
            lambda dry, progress: work(dry_run=dry, progress=progress),
            _BACK,
            "pages_finance.cancel_and_issue_anew",
        )
    )


@router.post("/collect")
def collect(visit: Posting) -> Response:
    work = partial(billing.collect, visit.site.folder, until=visit.text("until") or None, **visit.options)
    return visit.start(
        Task(
            "orders",
            "pages_finance.direct_debits",
            lambda dry, _: work(dry_run=dry),
            _BACK,
            "pages_finance.make_the_sepa_file",
        )
    )


@router.post("/refund")
def refund(visit: Posting) -> Response:
    work = partial(billing.refund, visit.site.folder, **visit.options)
    return visit.start(
        Task(
            "orders",
            "pages_finance.refunds",
            lambda dry, _: work(dry_run=dry),
            _BACK,
            "pages_finance.make_the_sepa_file",
        )
    )


@router.post("/reconcile")
def reconcile(visit: Posting) -> Response:
    work = partial(billing.reconcile, visit.site.folder, period := visit.required("period"), **visit.options)
    return visit.start(
        Task("reconciliation", "pages_finance.reconciliation", lambda *_: work(), _BACK, facts={"subject": period})
    )


@router.post("/datev")
def datev(visit: Posting) -> Response:
    work = partial(billing.datev, visit.site.folder, period := visit.required("period"), **visit.options)
    return visit.start(
        Task(
            "datev",
            "pages_finance.datev_export",
            lambda dry, _: work(dry_run=dry),
            _BACK,
            "pages_finance.make_the_datev_file",
            {"subject": period},
        )
    )
