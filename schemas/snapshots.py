"""Records as JSON under their hash, so that the ledger keeps once what many invoices show."""

import hashlib
from functools import cache, lru_cache
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter

T = TypeVar("T")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def key_of(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()[:32]


def to_json(record: object) -> str:
    kind: Any = type(record)
    return _adapter(kind).dump_json(record, by_alias=True).decode()


@lru_cache(maxsize=4096)
def _parsed(content: str, kind: Any) -> Any:
    return _adapter(kind).validate_json(content)


def from_json(content: str, kind: type[T]) -> T:
    record: T = _parsed(content, cast("Any", kind))
    return record


def keep(snapshots: dict[str, str], record: object) -> str:
    """Add a record to the snapshots, and return its key."""
    content = to_json(record)
    snapshots[key := key_of(content)] = content
    return key
