"""Every phrase of the pages has its German, and words.toml holds no other."""

import ast
import re

import jinja2
from jinja2 import nodes

from billing.web.language import words
from tests.web.wording import ROOT

WEB = ROOT / "billing/web"
# Which arguments of a call are shown: a task's title and button, and a step of the progress.
SHOWN = {"say": [0], "Task": [1, 4], "note": [0], "progress": [0]}


def templates():
    return [jinja2.Environment().parse(path.read_text("utf-8")) for path in (WEB / "templates").iterdir()]


def phrases():
    found = {"Waiting", *words()["labels"].values(), *words()["values"].values()}
    for tree in templates():
        calls = (call for call in tree.find_all(nodes.Call) if getattr(call.node, "name", "") == "_")
        found |= {call.args[0].value for call in calls if isinstance(call.args[0], nodes.Const)}
    for path in (*WEB.glob("*.py"), *(ROOT / "billing/workflows").glob("*.py")):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call):
                name = getattr(call.func, "attr", getattr(call.func, "id", ""))
                given = [each for at, each in enumerate(call.args) if at in SHOWN.get(name, ())]
                found |= {each.value for each in given if isinstance(each, ast.Constant)}
    return found


def test_every_phrase_has_its_german_and_none_is_unused():
    assert phrases() ^ words()["german"].keys() == set()


def test_the_german_has_the_same_places():
    for english, german in words()["german"].items():
        assert set(re.findall(r"\{\w+\}", english)) == set(re.findall(r"\{\w+\}", german)), english


def test_no_template_has_words_of_its_own():
    for tree in templates():
        markup = "".join(each.data for each in tree.find_all(nodes.TemplateData))
        assert set(re.findall(r"[A-Za-z]+", re.sub(r"<[^>]*>|/[a-z]+", "", markup))) <= {"heatbill", "PDF", "SEPA"}


def test_every_label_and_value_is_named_somewhere():
    paths = [
        path for top in ("billing", "schemas") for kind in ("py", "html") for path in (ROOT / top).rglob(f"*.{kind}")
    ]
    known = set(re.findall(r"\w+", " ".join(path.read_text("utf-8") for path in paths)))
    keys = {key.removeprefix("successor_") for table in ("labels", "values") for key in words()[table]}
    assert keys - known == set()
