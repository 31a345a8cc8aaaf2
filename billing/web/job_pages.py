"""Watching and confirming a job, and fetching the files that it has written."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, Response, StreamingResponse

from billing.web.jobs import Job
from billing.web.site import Asking, Posting, Site, Visit

router = APIRouter()
_SERVED = (".pdf", ".csv", ".xml", ".xlsx", ".eml")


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


def _is_served(site: Site, path: Path) -> bool:
    """Links are followed first, so none leads out of the output folder."""
    try:
        real = path.resolve(strict=True)
    except (OSError, ValueError, RuntimeError):
        return False
    return real.is_relative_to(site.out.resolve()) and real.suffix.lower() in _SERVED and real.is_file()


def served(site: Site, path: Path) -> FileResponse:
    if not _is_served(site, path):
        raise HTTPException(404)
    return FileResponse(
        path, filename=path.name, content_disposition_type="inline" if path.suffix == ".pdf" else "attachment"
    )


@router.get("/files/{name:path}")
def file(visit: Asking, name: str) -> Response:
    # Checked before the disk is asked, since on Windows a path can name another machine.
    if any(part in ("", "..") or ":" in part or "\\" in part for part in name.split("/")):
        raise HTTPException(404)
    return served(visit.site, visit.site.out / name)


@router.get("/jobs/{id}/files.zip")
def archive(visit: Asking, id: str) -> Response:
    folder: Path | None = getattr(job_of(visit, id).result, "out", None)
    if folder is None:
        raise HTTPException(404)
    packed = tempfile.TemporaryFile()  # noqa: SIM115  # the response closes it
    with ZipFile(packed, "w") as archive:
        for path in sorted(folder.rglob("*")):
            if _is_served(visit.site, path):
                archive.write(path, path.relative_to(folder))
    headers = {"Content-Disposition": f'attachment; filename="{folder.name}.zip"'}
    return StreamingResponse(_blocks(packed), media_type="application/zip", headers=headers)


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(lambda: file.read(1 << 20), b"")
