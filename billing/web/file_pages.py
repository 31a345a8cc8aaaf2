"""Fetching what was written to the output folder."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from zipfile import ZipFile

import polars as pl
from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, Response, StreamingResponse

from billing.web.job_pages import job_of
from billing.web.site import Asking, Site

router = APIRouter()
_SERVED = (".pdf", ".csv", ".xml", ".xlsx", ".eml")


def _is_served(site: Site, path: Path) -> bool:
    """Whether a file may be fetched. Links are followed first, so none leads out of the output folder."""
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


def _output_path(site: Site, name: str) -> Path:
    # Checked before the disk is asked, since on Windows a path can name another machine.
    if any(part in ("", "..") or set(part) & set(":\\\0") for part in name.split("/")):
        raise HTTPException(404)
    return site.out / name


@router.get("/files/{name:path}")
def file(visit: Asking, name: str) -> Response:
    return served(visit.site, _output_path(visit.site, name))


@router.get("/output")
def output(visit: Asking, folder: str = "") -> Response:
    """List the output folder, so that a file can be fetched again when its job is gone."""
    place = _output_path(visit.site, folder) if folder else visit.site.out
    if folder and not (place.is_dir() and place.resolve().is_relative_to(visit.site.out.resolve())):
        raise HTTPException(404)
    rows = [
        (each.name, each.is_dir())
        for each in (os.scandir(place) if place.is_dir() else ())
        if not each.is_symlink() and (each.is_dir() or each.name.lower().endswith(_SERVED))
    ]
    found = pl.DataFrame(rows, schema={"name": pl.String, "is_folder": pl.Boolean}, orient="row")
    return visit.page("output", folder=folder, found=found.sort("is_folder", "name", descending=[True, False]))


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
