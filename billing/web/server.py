"""`serve`: builds the web application, and runs it on this machine."""

import secrets
import socket
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from billing.web import billing_pages, contract_pages, file_pages, finance_pages, job_pages
from billing.web.guard import Guard
from billing.web.language import in_visitors_language
from billing.web.site import Site, Visit
from billing.wording.message import Message
from billing.wording.system import system_reason
from billing.workflows.steps.arguments import Day, day_of
from billing.workflows.steps.read_books import keeping_books
from billing.workflows.steps.session import ledger_of
from schemas.problems import HeatbillError

_LOOPBACK = "127.0.0.1"


def application(site: Site, token: str, port: int) -> Guard:
    app = FastAPI(openapi_url=None)
    app.state.site = site
    for pages in (billing_pages, contract_pages, file_pages, finance_pages, job_pages):
        app.include_router(pages.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))

    def failed(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException | RequestValidationError):
            status = error.status_code if isinstance(error, HTTPException) else 404
            return Visit(site, request).page("missing", status, refused=status == 403)
        return Visit(site, request).failure(error)

    for kind in (HTTPException, RequestValidationError, HeatbillError, OSError, Exception):
        app.add_exception_handler(kind, failed)
    return Guard(in_visitors_language(app), token, port)


def serve(books: Path, port: int, date: Day, db: str | None, announce: Callable[[str], None]) -> None:
    """Serve the books until the process is interrupted. Port 0 is any free one."""
    if not (books / "supplier.toml").is_file():
        raise HeatbillError(Message("pages.no_books_folder", books=books))
    ledger_of(books, db)
    site, token = Site(books.resolve(), db, day_of(date) if date else None), secrets.token_urlsafe(24)
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise HeatbillError(Message("pages.port_unusable", port=port, why=system_reason(error))) from None
    with listener, keeping_books(site.folder), closing(site.jobs), suppress(KeyboardInterrupt):
        port = listener.getsockname()[1]
        announce(f"http://{_LOOPBACK}:{port}/?token={token}")
        # An access log would hold the token and customers' ids.
        quiet = {"access_log": False, "server_header": False, "proxy_headers": False}
        config = uvicorn.Config(application(site, token, port), log_level="warning", lifespan="off", ws="none", **quiet)  # type: ignore[arg-type]
        uvicorn.Server(config).run([listener])
