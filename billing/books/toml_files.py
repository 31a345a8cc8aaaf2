"""TOML files into models, with every fault named by file and key."""

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from functools import reduce
from itertools import accumulate
from operator import getitem
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from billing.books import limits
from billing.books.encoding import as_utf8
from billing.books.toml_messages import requirement, syntax_fault
from billing.books.toml_spellings import respelled, unclear_numbers
from billing.wording.message import Message, Text
from billing.wording.system import system_reason
from schemas.problems import BrokenBooksError, Problem

ModelT = TypeVar("ModelT", bound=BaseModel)
Written = dict[tuple[str | int, ...], Any]
"""What the file has at each place that was respelled, for messages to quote."""


def read_model(path: Path, name: str, model: type[ModelT], stand_in: bytes | None = None) -> ModelT:
    """A TOML file as its model. `name` is what messages call the file; `stand_in` replaces its content."""
    text, content = _loaded(path, name, stand_in)
    for key, value in unclear_numbers(content, decimal_commas=bool(re.search(r'=\s*"[\d.]+,\d+"', text))):
        remedy = Message("toml.write_plain_number")
        raise limits.broken(name, Message("toml.mark_unclear", value=value), remedy, column=key)
    # Each round respells what the model refused; a value is respelled only once.
    written: Written = {}
    while True:
        try:
            return model.model_validate(content)
        except ValidationError as error:
            if not [each for each in error.errors() if _respell(content, each, written)]:
                raise BrokenBooksError(_problems(error.errors(), content, name, model, written)) from None


def _loaded(path: Path, name: str, stand_in: bytes | None) -> tuple[str, dict[str, Any]]:
    try:
        limits.within(name, path.stat().st_size if stand_in is None else len(stand_in), limits.TOML_BYTES, "bytes")
        text = as_utf8(path.read_bytes() if stand_in is None else stand_in).decode()
        # As it comes from a Mac, or is pasted from a web page.
        text = re.sub(
            r"(?m)^[^\"'\n]+", lambda bare: bare[0].replace("\u00a0", " "), unicodedata.normalize("NFC", text)
        )
        brackets = re.findall(r"[][{}]", re.sub(r'"[^"\n]*"|#.*', "", text))
        depth = max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0)
        dotted = max((key.count(".") for key in re.findall(r"(?m)^[\w.\[ -]+", text)), default=0)
        limits.within(name, max(depth, dotted), limits.TOML_NESTING, "levels of nesting")
        return text, tomllib.loads(text, parse_float=Decimal)
    except FileNotFoundError:
        remedy = Message("folder.is_this_the_folder")
        raise limits.broken(name, Message("folder.file_missing", folder=path.parent), remedy) from None
    except OSError as error:
        raise limits.broken(
            name, Message("folder.unreadable", why=system_reason(error)), Message("folder.check_permissions")
        ) from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        remedy = Message("toml.write_values")
        raise limits.broken(name, Message("toml.invalid", why=syntax_fault(error)), remedy) from None


def _respell(content: Any, error: ErrorDetails, written: Written) -> bool:
    path = tuple(_path_in(content, error))
    key = next((step for step in reversed(path) if isinstance(step, str)), "")
    if not path or path in written or (value := respelled(error["input"], error["type"], key)) is None:
        return False
    written[path] = error["input"]
    reduce(getitem, path[:-1], content)[path[-1]] = value
    return True


def _problems(
    errors: list[ErrorDetails], content: Any, name: str, model: type[BaseModel], written: Written
) -> Iterator[Problem]:
    located = [(_path_in(content, error), error) for error in errors]
    for path, error in located:
        # Of a key that takes one table or a list of them, only the form that was written matters.
        if error["type"] in ("tuple_type", "model_type") and any(
            other is not error and deeper[: len(path)] == path for deeper, other in located
        ):
            continue
        key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")
        missing = [str(at[-1]) for at, other in located if other["type"] == "missing" and at[:-1] == path[:-1]]
        found = None if isinstance(error["input"], dict | list) else str(written.get(tuple(path), error["input"]))
        yield Problem("fatal", *_wording(error, path, found, model, missing), name, column=key or None, value=found)


def _path_in(content: Any, error: ErrorDetails) -> list[str | int]:
    """The error's place, without the names that pydantic adds for the branches of a union."""
    path: list[str | int] = []
    for step in error["loc"]:
        if (isinstance(content, dict) and step in content) or (
            isinstance(content, list) and isinstance(step, int) and step < len(content)
        ):
            content = content[step]  # type: ignore[index]
            path.append(step)
    return [*path, error["loc"][-1]] if error["type"] == "missing" else path


def _wording(
    error: ErrorDetails, path: list[str | int], found: str | None, model: type[BaseModel], missing: list[str]
) -> tuple[Text, Text]:
    match error["type"]:
        case "extra_forbidden":
            known = _keys_at(model, path[:-1])
            nearest = difflib.get_close_matches(str(path[-1]), missing, 1) or difflib.get_close_matches(
                str(path[-1]), known, 1, 0.4
            )
            remedy = Message("toml.did_you_mean", name=nearest[0]) if nearest else Message("toml.use_keys", keys=known)
            return Message("toml.unknown_key"), remedy
        case "missing":
            return Message("toml.missing"), Message("common.add_it")
        case "value_error":
            raised = error["ctx"]["error"]
            return next((each for each in raised.args if isinstance(each, Message)), str(raised)), ""
        case "date_type":
            return Message("toml.no_date", value=str(found)), Message("toml.write_date")
        case "string_type":
            return Message("toml.no_text", value=str(found)), Message("toml.put_in_quotes", value=str(found))
        case "string_pattern_mismatch":
            return Message("toml.no_name", value=str(found)), Message("toml.write_name")
    message = Message("toml.does_not_fit") if found is None else Message("toml.value_does_not_fit", value=found)
    return message, requirement(error)


def _keys_at(model: type[BaseModel], path: list[str | int]) -> list[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for depth, step in enumerate(path):
        if step in fields and (inner := _model_in(fields[step].annotation)):
            named = getattr(fields[step].annotation, "__origin__", None) is dict
            return _keys_at(inner, path[depth + 1 + named :])
    return list(fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
