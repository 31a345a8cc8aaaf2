"""Statements, reminders, corrections, SEPA files and the books of a period."""

import hashlib
import re
from functools import partial
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import Response

import billing
from billing.web.billing_pages import latest_year
from billing.web.jobs import Task
from billing.web.site import Asking, Posting, Visit
from billing.workflows.output.files import write_bytes
from billing.workflows.views.payments import decided_payments, waiting_payments
from schemas.problems import WrongCallError

router = APIRouter(prefix="/finance")
_BACK = "/finance"


@router.get("")
def finance(visit: Asking) -> Response:
    return visit.page("finance", period=latest_year(visit))


def _kept(visit: Visit) -> list[Path]:
    """Under `out`, since a file in the books folder itself might be read as a table."""
    paths = []
    for upload in visit.uploads("files"):
        content, name = (
            upload.file.read(),
            re.sub(r"[^\w.-]", "_", upload.filename or "", flags=re.ASCII)[-80:].strip("."),
        )
        paths.append(visit.site.out / "statements" / hashlib.sha256(content).hexdigest()[:12] / (name or "statement"))
        write_bytes(paths[-1], content)
    if not paths:
        raise WrongCallError(visit.language.say("Choose a file."))
    return paths


@router.post("/statement")
def statement(visit: Posting) -> Response:
    work = partial(billing.bank, visit.site.folder, _kept(visit), **visit.options)
    return visit.start(Task("bank", "Bank statement", lambda dry, _: work(dry_run=dry), _BACK, "Book the payments"))


@router.get("/unmatched")
def unmatched(visit: Asking) -> Response:
    work = partial(waiting_payments, visit.site.folder, **visit.options)
    return visit.watch(
        visit.site.jobs.view(Task("unmatched", "Unmatched payments", lambda *_: work(), _BACK), visit.today)
    )


@router.get("/assigned")
def assigned(visit: Asking, words: str = "") -> Response:
    return visit.page("decided", words=words, found=decided_payments(visit.site.folder, words[:200], db=visit.site.db))


@router.post("/unmatched/{id}")
def assign(visit: Posting, id: int) -> Response:
    ignore, undo = (visit.text("choice") == each for each in ("ignore", "undo"))
    contract = None if ignore or undo else visit.required("contract_id")
    amount = visit.language.number(visit.text("amount")) if visit.text("amount") else None
    work = partial(
        billing.assign, visit.site.folder, id, contract, amount=amount, ignore=ignore, undo=undo, **visit.options
    )
    return visit.start(
        Task("assigned", "Payment", lambda *_: work(), "/finance/unmatched", facts={"id": id, "undone": undo})
    )


@router.post("/reminders")
def reminders(visit: Posting) -> Response:
    work = partial(billing.dun, visit.site.folder, threaten=bool(visit.text("threaten")), **visit.options)
    return visit.start(
        Task("dunning", "Reminders", lambda dry, told: work(dry_run=dry, progress=told), _BACK, "Issue the reminders")
    )


@router.post("/corrections")
def corrections(visit: Posting) -> Response:
    work = partial(billing.correct, visit.site.folder, **visit.options)
    return visit.start(
        Task("run", "Corrections", lambda dry, told: work(dry_run=dry, progress=told), _BACK, "Cancel and issue anew")
    )


@router.post("/collect")
def collect(visit: Posting) -> Response:
    work = partial(billing.collect, visit.site.folder, until=visit.text("until") or None, **visit.options)
    return visit.start(Task("orders", "Direct debits", lambda dry, _: work(dry_run=dry), _BACK, "Make the SEPA file"))


@router.post("/refund")
def refund(visit: Posting) -> Response:
    work = partial(billing.refund, visit.site.folder, **visit.options)
    return visit.start(Task("orders", "Refunds", lambda dry, _: work(dry_run=dry), _BACK, "Make the SEPA file"))


@router.post("/reconcile")
def reconcile(visit: Posting) -> Response:
    work = partial(billing.reconcile, visit.site.folder, period := visit.required("period"), **visit.options)
    return visit.start(Task("reconciliation", "Reconciliation", lambda *_: work(), _BACK, facts={"subject": period}))


@router.post("/datev")
def datev(visit: Posting) -> Response:
    work = partial(billing.datev, visit.site.folder, period := visit.required("period"), **visit.options)
    return visit.start(
        Task(
            "datev", "DATEV export", lambda dry, _: work(dry_run=dry), _BACK, "Make the DATEV file", {"subject": period}
        )
    )
