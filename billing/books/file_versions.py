"""Tells whether a file is as it was, without parsing it and mostly without opening it."""

import hashlib
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

from schemas.payment_files import BookedFile
from schemas.supplier import FileSettings

# The coarsest file systems count time in steps of two seconds.
RECENT_NS = 3_000_000_000


def stamp_of(path: Path) -> str | None:
    """A file's size and times, to be taken before it is read. As in git's index, those of a recent file prove nothing.

    The time of its last change of status shows an edit after which the other time was set back."""
    now, state = time.time_ns(), path.stat()
    recent = max(state.st_mtime_ns, state.st_ctime_ns) > now - RECENT_NS
    return None if recent else f"{state.st_size} {state.st_mtime_ns} {state.st_ctime_ns}"


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def settings_digest(settings: FileSettings) -> str:
    """A digest of `[files]` and of the release, since another release may read a cell differently."""
    return digest_of(f"{_release()} {settings.model_dump_json()}".encode())


@cache
def _release() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("heatbill")
    except PackageNotFoundError:
        return ""


def if_unchanged(file: BookedFile, folder: Path, settings: str) -> BookedFile | None:
    """The file with its present stamp, or None if it has to be read."""
    known, path = file.version, folder / file.version.name
    if known.settings != settings:
        return None
    try:
        if (stamp := stamp_of(path)) and stamp == known.stamp:
            return file
        with path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        # Reading it reports the fault.
        return None
    return replace(file, version=replace(known, stamp=stamp)) if digest == known.digest else None
