"""What all pages share: the books, the jobs, and how a page is drawn and a form is taken."""

import hashlib
from collections.abc import AsyncIterator, Callable
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

import jinja2
import polars as pl
from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from starlette.datastructures import FormData, UploadFile

from billing.web import charts
from billing.web.formats import show, trimmed, unit_of
from billing.web.guard import Tickets
from billing.web.jobs import ChangedError, Job, Jobs, Task
from billing.web.tables import page_of
from billing.wording.language import language
from billing.wording.message import Message
from billing.wording.names import column_name, step_name, value_name
from billing.wording.originals import keeping_originals, reworded
from billing.workflows.steps.arguments import day_of
from billing.workflows.steps.session import state_of
from schemas.findings import as_findings
from schemas.problems import BrokenBooksError, HeatbillError, WrongCallError


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("billing.web")
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    functions = (column_name, reworded, show, step_name, trimmed, unit_of, value_name)
    templates.globals |= {each.__name__: each for each in functions} | {"_": _phrase, "charts": charts}
    return templates


def _phrase(code: str, /, **values: object) -> str:
    return str(Message(code, **values))


@dataclass
class Site:
    folder: Path
    db: str | None
    fixed_day: date | None
    tickets: Tickets = field(default_factory=Tickets)

    def __post_init__(self) -> None:
        self.jobs = Jobs(partial(state_of, self.folder, self.db))

    @property
    def out(self) -> Path:
        return self.folder / "out"


@dataclass(frozen=True)
class Visit:
    """One request to the site, with its form."""

    site: Site
    request: Request
    form: FormData = field(default_factory=FormData)

    @property
    def today(self) -> date:
        return day_of(self.site.fixed_day)

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that every workflow gets: the ledger, and the form's date or today."""
        return {"db": self.site.db, "date": day_of(self.text("date") or self.today)}

    def text(self, name: str) -> str:
        return value.strip() if isinstance(value := self.form.get(name), str) else ""

    def required(self, name: str) -> str:
        if not self.text(name):
            raise WrongCallError(Message("pages.field_empty", field=column_name(name)))
        return self.text(name)

    def uploads(self, name: str) -> list[UploadFile]:
        return [each for each in self.form.getlist(name) if isinstance(each, UploadFile) and each.filename]

    def page(self, template: str, status: int = 200, **facts: Any) -> HTMLResponse:
        shared = {
            "language": language(),
            "page_of": partial(page_of, self.request),
            "frame_of": lambda records: pl.DataFrame([asdict(each) for each in records]),
            "ticket": self.site.tickets.new,
            "today": self.today,
            "books": self.site.folder.name,
            "file_link": self.file_link,
        }
        return HTMLResponse(_templates().get_template(f"{template}.html").render(shared | facts), status)

    def file_link(self, path: Path) -> str:
        return f"/files/{path.relative_to(self.site.out).as_posix()}"

    def failure(self, error: Exception, back: str | None = None, job: Job | None = None) -> HTMLResponse:
        problems = as_findings(error.found) if isinstance(error, BrokenBooksError) else None
        message = str(error) if isinstance(error, HeatbillError | OSError) else None
        changed = isinstance(error, ChangedError)
        status = 409 if changed else 422 if message else 500
        typed = self.request.method == "POST" or self.request.url.path.startswith("/jobs/")
        facts = {"problems": problems, "message": message, "changed": changed, "typed": typed}
        return self.page("failure", status, back=back or self._came_from(), job=job, **facts)

    def _came_from(self) -> str:
        ours, referrer = str(self.request.base_url), self.request.headers.get("referer", "")
        return referrer if referrer.startswith(ours) else "/"

    def watch(self, job: Job, **facts: Any) -> Response:
        """The job's result, or its progress."""
        if not job.wait_briefly():
            response = self.page("progress", job=job)
            response.headers["Refresh"] = "1"
            return response
        if job.error:
            job.failure_shown = True
            return self.failure(job.error, job.task.back, job)
        current = not (job.dry_run and job.task.confirm) or self.site.jobs.is_current(job)
        # The visitor may read another language than the one in which the job ran.
        with keeping_originals(job.originals):
            return self.page(job.task.template, job=job, result=job.result, current=current, **job.task.facts, **facts)

    def once(self, act: Callable[[], Job]) -> Response:
        """Start a form's job and redirect to it. A form that is sent twice leads to the same job.

        The back button can bring back a used ticket, so other entries, or a failure that was seen, make a new one."""
        entries = [
            (name, each if isinstance(each, str) else (each.filename, each.size))
            for name, each in self.form.multi_items()
        ]
        tickets, key = self.site.tickets, hashlib.sha256(ascii((self.request.url.path, entries)).encode()).hexdigest()
        with tickets.lock:
            earlier = self.site.jobs.get(tickets.used.get(key, ""))
            if key not in tickets.used or (earlier and earlier.failure_shown):
                tickets.used[key] = act().id
            return RedirectResponse(f"/jobs/{tickets.used[key]}", 303)

    def start(self, task: Task) -> Response:
        """Start a task, with its dry run if it has to be confirmed."""
        return self.once(lambda: self.site.jobs.start(task, dry_run=task.confirm is not None))


def _asking(request: Request) -> Visit:
    return Visit(request.app.state.site, request)


async def _posting(request: Request) -> AsyncIterator[Visit]:
    async with request.form(max_files=100, max_fields=50, max_part_size=10_000) as form:
        visit = Visit(request.app.state.site, request, form)
        if not visit.site.tickets.is_ours(visit.text("ticket")):
            raise HTTPException(403)
        yield visit


Asking = Annotated[Visit, Depends(_asking)]
Posting = Annotated[Visit, Depends(_posting)]
