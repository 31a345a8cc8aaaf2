"""Work that may take minutes runs in the background, one piece after the other, and a page watches it."""

import logging
import secrets
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any

from billing.wording.language import language, speaking
from billing.wording.originals import Originals, keeping_originals
from billing.workflows.output.documents import Progress
from schemas.problems import HeatbillError

# Few jobs are kept, since their results are held in memory.
_KEPT = 12
_QUICK_SECONDS = 1.5


@dataclass(frozen=True)
class Task:
    """Work for the background, and its page. `work` is told whether it is a dry run, and where to report progress."""

    template: str
    title: str
    """The code of the page's heading."""
    work: Callable[[bool, Progress], Any]
    back: str
    """The page that it was started from."""
    confirm: str | None = None
    """The code of the words on the button that carries out what the dry run showed."""
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass
class Job:
    task: Task
    dry_run: bool
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    state: object = None
    """The state of the files and the ledger when the job began."""
    progress: tuple[str, int, int] = ("Waiting", 0, 0)
    result: Any = None
    language: str = field(default_factory=language)
    """The language of the visitor who started the job, in which it writes its files."""
    originals: Originals = field(default_factory=list)
    error: Exception | None = None
    future: Future[None] = field(default_factory=Future)
    carried_out_by: "Job | None" = None
    failure_shown: bool = False

    @property
    def address(self) -> str:
        return f"/jobs/{self.id}"

    def wait_briefly(self) -> bool:
        """Wait a moment, so that quick work shows no progress page. Returns whether the job is done."""
        return bool(wait([self.future], _QUICK_SECONDS).done)


class ChangedError(HeatbillError):
    """The files or the ledger are no longer those of the preview."""


class Jobs:
    def __init__(self, state: Callable[[], object]) -> None:
        # Views have a thread of their own, so that no booking waits for the overview of large books.
        self._state, self._pool, self._reading = state, ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._jobs: dict[str, Job] = {}
        self._views: dict[str, tuple[object, Job]] = {}

    def get(self, id: str) -> Job | None:
        return self._jobs.get(id)

    def start(self, task: Task, dry_run: bool, expected: object = None) -> Job:
        job = self._submit(self._pool, Job(task, dry_run), expected)
        self._jobs[job.id] = job
        for old in [each for each in list(self._jobs.values())[:-_KEPT] if each.future.done()]:
            del self._jobs[old.id]
        return job

    def view(self, task: Task, day: object) -> Job:
        """The job of a page that only reads. It runs again when the books or the day have changed."""
        key, known = (self._state(), day), self._views.get(task.template)
        if known is None or (known[1].future.done() and (known[0] != key or known[1].failure_shown)):
            known = self._views[task.template] = key, self._submit(self._reading, Job(task, dry_run=True), None)
        return known[1]

    def is_current(self, job: Job) -> bool:
        return job.state == self._state()

    def close(self) -> None:
        """Finish the running jobs, and drop those that wait."""
        for pool in (self._pool, self._reading):
            pool.shutdown(cancel_futures=True)

    def _submit(self, pool: ThreadPoolExecutor, job: Job, expected: object) -> Job:
        def note(step: str, done: int, total: int) -> None:
            job.progress = step, done, total

        def run() -> None:
            try:
                note("Reading the books", 0, 0)
                job.state = self._state()
                if expected not in (None, job.state):
                    raise ChangedError
                with speaking(job.language), keeping_originals(job.originals):
                    job.result = job.task.work(job.dry_run, note)
            except Exception as error:
                if not isinstance(error, HeatbillError | OSError):
                    logging.getLogger("heatbill").exception("A job has failed.")
                job.error = error

        job.future = pool.submit(run)
        return job
