"""All that the release offered is still there. Additions are allowed where they break no program."""

import json

import pytest

from tests.released.surface import HERE, describe, is_flag

RELEASED = json.loads((HERE / "surface.json").read_text("utf-8"))


def keeps_arguments(old, new, by_name):
    """Those given by position keep their places, those given by name stay, and each new one has a default."""
    old_places, new_places = ([each for each in side if not by_name(each)] for side in (old, new))
    optional = all("=" in each or each.startswith("*") for each in set(new) - set(old))
    return set(old) <= set(new) and grows_at_the_end(old_places, new_places) and optional


def grows_at_the_end(old, new):
    return new[: len(old)] == old


RULES = {
    "functions": lambda old, new: keeps_arguments(old, new, by_name=lambda each: each.startswith(("keyword ", "*"))),
    "records": lambda old, new: keeps_arguments(old, new, by_name=lambda each: False),
    "commands": lambda old, new: keeps_arguments(old, new, by_name=is_flag),
    "files": grows_at_the_end,
    # Programs unpack a frame's rows, so even a last column would break them.
    "frames": lambda old, new: new == old,
    "errors": lambda old, new: set(old) <= set(new),
    "routes": lambda old, new: set(old) <= set(new),
}


def breaches(released, current):
    for section, entries in released.items():
        for name, old in entries.items():
            new = current[section].get(name)
            if new is None:
                yield f"{section}: {name} is gone"
            elif not RULES[section](old, new):
                yield f"{section}: {name}\n  was {old}\n  is  {new}"


def test_the_released_surface_stands(tmp_path):
    found = list(breaches(RELEASED, describe(tmp_path)))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("section", "old", "new", "allowed"),
    [
        ("functions", ["books", "keyword db=None"], ["books", "keyword lang=None", "keyword db=None"], True),
        ("functions", ["books", "keyword db=None"], ["books"], False),
        ("functions", ["books"], ["books", "keyword lang"], False),
        ("functions", ["books", "period"], ["period", "books"], False),
        ("functions", ["books", "period"], ["books", "keyword period"], False),
        ("functions", ["keyword plan=False"], ["keyword plan=True"], False),
        ("records", ["held", "out"], ["held", "out", "codes=None"], True),
        ("records", ["held", "out"], ["held", "out", "codes"], False),
        ("records", ["held", "out=None"], ["held", "codes=None", "out=None"], False),
        ("commands", ["books", "--plan=False"], ["books", "--lang VALUE=None", "--plan=False"], True),
        ("commands", ["books"], ["books", "--lang VALUE"], False),
        ("commands", ["books", "--plan=False"], ["books"], False),
        ("files", ["reason", "message"], ["reason", "message", "code"], True),
        ("files", ["reason", "message"], ["reason", "code", "message"], False),
        ("frames", ["reason", "message"], ["reason", "message", "code"], False),
        ("routes", [], None, False),
    ],
)
def test_only_harmless_additions_are_allowed(section, old, new, allowed):
    assert any(breaches({section: {"name": old}}, {section: {"name": new}})) != allowed
