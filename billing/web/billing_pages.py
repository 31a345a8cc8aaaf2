"""The pages of the overview, a billing run and the prices."""

from functools import partial
from typing import Any

import polars as pl
from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

import billing
from billing.web.file_pages import served
from billing.web.job_pages import job_of
from billing.web.jobs import Task
from billing.web.site import Asking, Posting, Visit
from billing.workflows.output.documents import Progress
from billing.workflows.output.run import outliers
from billing.workflows.views.contracts import latest_reading
from billing.workflows.views.overview import attention
from billing.workflows.views.prices import price_history

router = APIRouter()


@router.get("/")
def home(visit: Asking) -> Response:
    work = partial(attention, visit.site.folder, **visit.options)
    return visit.watch(
        visit.site.jobs.view(Task("attention", "pages_billing.needs_attention", lambda *_: work(), "/"), visit.today)
    )


def latest_year(visit: Visit) -> int:
    """The last year that the readings reach the end of, as a form's first guess."""
    latest = min(latest_reading(visit.site.folder) or visit.today, visit.today)
    return latest.year - (latest.month < 12)


@router.get("/run")
def choose(visit: Asking, period: str = "") -> Response:
    return visit.page("run_form", period=period or latest_year(visit))


@router.post("/run")
def run(visit: Posting) -> Response:
    period, folder = visit.required("period"), visit.site.folder
    options: dict[str, Any] = visit.options | {name: bool(visit.text(name)) for name in ("estimate", "plan")}

    def work(dry_run: bool, progress: Progress) -> billing.Run:
        # A draft is drawn only when somebody opens it.
        command = billing.preview if dry_run else billing.bill
        return command(folder, period, documents=not dry_run, progress=progress, **options)

    facts = {"subject": period, "outliers": outliers, "draw": partial(billing.preview, folder, period, **options)}
    return visit.start(Task("run", "pages.billing_run", work, "/run", "pages_billing.issue_the_invoices", facts))


@router.get("/jobs/{id}/drafts/{at}")
def draft(visit: Asking, id: str, at: int) -> Response:
    job = job_of(visit, id)
    if not (job.dry_run and isinstance(job.result, billing.Run) and 0 <= at < job.result.invoices.height):
        raise HTTPException(404)
    row = job.result.invoices.row(at, named=True)
    if row["file"]:
        return served(visit.site, job.result.out / row["file"])
    drawn = job.task.facts["draw"](contracts=[row["contract_id"]], out=visit.site.out / "draft")
    same = drawn.invoices.filter(pl.col("from") == row["from"], kind=row["kind"], gross=row["gross"])
    if same.is_empty():
        return visit.watch(job)
    return served(visit.site, drawn.out / same["file"][0])


@router.get("/prices")
def prices(visit: Asking, first: int | None = None, last: int | None = None) -> Response:
    last = last or latest_year(visit)
    first = max(first or last - 2, last - 30)
    known, missing = price_history(visit.site.folder, f"{first}-01-01..{last}-12-31")
    components = known.partition_by("tariff", "component")
    return visit.page("prices", first=first, last=last, components=components, missing=missing)
