"""The manual, followed as a reader would, and held against the program.

On the README and the task pages:

- A block after "Write `path`:" is that file, and one after "Add to `path`:" is appended to it.
- The `heatbill`, `mkdir` and `cp` lines of an `sh` block are run. They exit with 0, unless a comment says
  "exit status N".
- Each line of a `text` block is part of what the `sh` block before it printed, spacing aside.
- An amount with a € in the prose is in what the page's commands printed or wrote, and a path in `books/out` exists.
"""

import re
import shlex
import shutil
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any, get_args
from unittest.mock import patch

import pytest
from pydantic import BaseModel
from typer.main import get_command

import billing
from billing.cli import app
from schemas.supplier import Supplier
from schemas.tables import TABLES
from tests.folder import Books

ROOT = Path(__file__).parent.parent
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md")), *sorted(ROOT.glob("sample_data/*/README.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FILE = re.compile(r"(write|add to)\s+`([^`]+)`:\s*\Z", re.IGNORECASE)


def text_of(page: Path) -> str:
    return page.read_text("utf-8")


def prose_of(page: Path) -> str:
    return BLOCK.sub("", text_of(page))


def squeezed(text: str) -> str:
    return " ".join(text.split())


def shell_lines(block: str) -> list[str]:
    return block.replace("\\\n", " ").splitlines()


def listed_in_readme(heading: str) -> list[Path]:
    table = text_of(README).split(f"\n| {heading} |")[1].split("\n\n")[0]
    return [ROOT / link for link in re.findall(r"^\| \[.*?\]\((.*?)\)", table, re.MULTILINE)]


def flags_by_command() -> dict[str, set[str]]:
    program: Any = get_command(app)
    return {
        name: {flag for param in command.params for flag in (*param.opts, *param.secondary_opts) if flag[0] == "-"}
        for name, command in program.commands.items()
    }


def flags_in(text: str) -> set[str]:
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def run_line(line: str, books: Books) -> str:
    match shlex.split(line, comments=True):
        case ["heatbill", *args]:
            # `serve` does all but wait for a browser.
            with patch("uvicorn.Server.run"):
                status, output = books.command(*args)
            stated = re.search(r"#.*exit status (\d)", line)
            assert status == (int(stated[1]) if stated else 0), f"{line}\n{output}"
            return output
        case ["mkdir", "-p", folder]:
            Path(folder).mkdir(parents=True)
        case ["cp", "-R", source, target]:
            shutil.copytree(source, target)
        case [program, *_]:
            assert program in ("make", ".", "pg_dump", "pg_restore"), f"Nothing runs this line: {line}"
    return ""


def follow(page: Path, books: Books) -> None:
    text, printed, tables_before = text_of(page), [], set(Path().glob("*/out/**/*.csv"))
    for block in BLOCK.finditer(text):
        language, content = block.groups()
        if file := FILE.search(text[: block.start()]):
            with Path(file[2]).open("w" if file[1].lower() == "write" else "a", encoding="utf-8") as stream:
                stream.write(content)
        elif language == "sh":
            printed.append(squeezed("".join(run_line(line, books) for line in shell_lines(content))))
        else:
            assert language == "text", f"{page.name} has a block that is neither a file, commands nor their output"
            for line in content.splitlines():
                assert f" {squeezed(line)} " in f" {printed[-1]} ", f"{page.name}: {line}\n{printed[-1]}"
    assert any(printed), f"{page.name} runs no command"
    written = [
        text_of(table) for table in set(Path().glob("*/out/**/*.csv")) - tables_before if "datev" not in str(table)
    ]
    amounts = set(re.findall(r"\d+\.\d\d\b", " ".join([*(each.replace(",", "") for each in printed), *written])))
    for amount in re.findall(r"([\d,]+\.\d\d)\s€", prose_of(page)):
        assert amount.replace(",", "") in amounts, f"{page.name}: {amount} €"
    for path in re.findall(r"`(books/out/[^`]+)`", prose_of(page)):
        assert Path(path).exists(), f"{page.name}: {path}"


def test_the_readme_and_the_tasks_can_be_followed(books: Books, tmp_path: Path) -> None:
    (desk := tmp_path / "desk").mkdir()
    with chdir(desk):
        for page in (README, *listed_in_readme("Task")):
            follow(page, books)
    reference = text_of(DOCS / "commands.md")
    for table in desk.glob("books/out/**/*.csv"):
        if table.name.startswith(("EXTF", "Debitoren")):
            continue
        assert f"{table.stem}.csv" in reference or f"`{table.stem}`" in reference, table.name
        # The reference only sums up the tables that are for the tax adviser.
        if not table.parent.name.startswith(("reconcile", "datev")):
            columns = text_of(table).splitlines()[0].split(",")
            assert [column for column in columns if f"`{column}`" not in reference] == [], table.name


def test_the_python_example_runs(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    [example] = [code for language, code in BLOCK.findall(text_of(DOCS / "commands.md")) if language == "python"]
    with chdir(tmp_path):
        exec(example, {})
    assert "E-01" in capsys.readouterr().out


def anchors_of(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"&\w+;|[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_and_pictures_resolve(page: Path) -> None:
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_each_page_once() -> None:
    assert sorted(listed_in_readme("Task") + listed_in_readme("Reference")) == sorted(DOCS.glob("*.md"))


def test_the_reference_has_each_command_with_its_flags() -> None:
    rows = re.findall(r"^\| `heatbill ([a-z-]+)(.*)", text_of(DOCS / "commands.md"), re.MULTILINE)
    assert {name: flags_in(row) | {"--lang"} for name, row in rows} == flags_by_command()


def test_examples_on_all_pages_use_real_commands_and_flags() -> None:
    known = flags_by_command()
    for page in PAGES:
        lines = [line for _, block in BLOCK.findall(text_of(page)) for line in shell_lines(block)]
        for call in (*lines, *re.findall(r"`(heatbill [^`]+)`", prose_of(page))):
            if found := re.match(r"heatbill ([a-z][a-z-]*)([^#]*)", call):
                assert found[1] in known, f"{page.name}: {call}"
                assert flags_in(found[2]) <= known[found[1]] | {"--help"}, f"{page.name}: {call}"


def test_the_reference_has_the_whole_python_api() -> None:
    section = text_of(DOCS / "commands.md").split("\n## Python API\n")[1]
    assert set(billing.__all__) <= set(re.findall(r"`(\w+)[`(]", section))
    assert set(re.findall(r"`(\w+)\(", section)) <= set(billing.__all__)


def keys_of(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        inner = [kind for kind in (field.annotation, *get_args(field.annotation)) if hasattr(kind, "model_fields")]
        yield from keys_of(inner[0]) if inner else [field.alias or name]


def test_the_reference_has_each_column_and_setting() -> None:
    page = text_of(DOCS / "files.md")
    for table in TABLES:
        section = page.split(f"\n### {table.name}\n")[1].split("\n##")[0]
        assert [column.name for column in table.columns if f"`{column.name}`" not in section] == [], table.name
    settings = page.split("\n## supplier.toml\n")[1].split("\n## ")[0]
    assert [key for key in keys_of(Supplier) if not re.search(rf"[`.]{key}[`.]", settings)] == []
