"""Both catalogues have the same codes and values, and the program uses exactly those."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

from billing.wording.catalogue import Place, areas, entries, entry, parts
from billing.wording.values import WRITERS

ROOT = Path(__file__).parents[2]
CODE = re.compile(r"[a-z_]+\.\w+")


def places(found):
    texts = found.values() if isinstance(found, dict) else [found]
    named = {(part.name, part.type) for text in texts for part in parts(text) if isinstance(part, Place)}
    return named | ({("count", "plural")} if isinstance(found, dict) else set())


@cache
def nodes():
    files = [file for package in ("billing", "invoices", "schemas") for file in (ROOT / package).rglob("*.py")]
    return [(file, node) for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]


def test_both_languages_have_the_same_files():
    assert areas("en") == areas("de")


@pytest.mark.parametrize("area", areas("en"))
def test_both_languages_have_the_same_codes_and_values(area):
    english, german = entries("en", area), entries("de", area)
    assert english.keys() == german.keys()
    for key in english:
        assert places(english[key]) == places(german[key]), key
        assert {type for _, type in places(english[key])} <= {*WRITERS, "message", "plural"}, key
        assert all(set(each) == {"one", "other"} for each in (english[key], german[key]) if isinstance(each, dict))


def test_each_message_is_given_exactly_its_values():
    wrong, calls = [], 0
    for file, node in nodes():
        if not (isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Message", "message_of")):
            continue
        given = {keyword.arg for keyword in node.keywords}
        codes = [each.value for each in ast.walk(node.args[0]) if CODE.fullmatch(str(getattr(each, "value", "")))]
        for code in codes:
            calls += 1
            found = entry("en", code)
            needed = set() if found is None else {name for name, _ in places(found)}
            if found is None or (None not in given and not (needed == given or (len(codes) > 1 and needed < given))):
                wrong.append(f"{file.relative_to(ROOT)}:{node.lineno} {code}")
    assert calls
    assert not wrong


def test_each_code_is_used():
    """A family of codes that is looked up by a name, like f"columns.{name}", counts as used."""
    texts = {node.value for _, node in nodes() if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    starts = (node.values[0] for _, node in nodes() if isinstance(node, ast.JoinedStr) and node.values)
    families = tuple(each.value for each in starts if re.fullmatch(r"[a-z_]+\.\w*", str(getattr(each, "value", ""))))
    for template in (ROOT / "billing" / "web").rglob("*.html"):
        texts |= set(CODE.findall(template.read_text("utf-8")))
    codes = (f"{area}.{key}" for area in areas("en") for key in entries("en", area))
    assert [code for code in codes if code not in texts and not code.startswith(families)] == []
