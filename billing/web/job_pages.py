"""Watching and confirming a job."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from billing.web.jobs import Job
from billing.web.site import Asking, Posting, Visit

router = APIRouter()


def job_of(visit: Visit, id: str) -> Job:
    if (job := visit.site.jobs.get(id)) is None:
        raise HTTPException(404)
    return job


@router.get("/jobs/{id}")
def watch(visit: Asking, id: str) -> Response:
    return visit.watch(job_of(visit, id))


@router.post("/jobs/{id}/confirm")
def confirm(visit: Posting, id: str) -> Response:
    job = job_of(visit, id)
    if not (job.dry_run and job.task.confirm and job.result is not None):
        raise HTTPException(404)

    def carry_out() -> Job:
        # Also from a second tab, whose form has a ticket of its own.
        if job.carried_out_by is None or job.carried_out_by.error:
            job.carried_out_by = visit.site.jobs.start(job.task, dry_run=False, expected=job.state)
        return job.carried_out_by

    return visit.once(carry_out)


@router.post("/jobs/{id}/again")
def again(visit: Posting, id: str) -> Response:
    return visit.start(job_of(visit, id).task)
