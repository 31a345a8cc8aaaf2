"""A clerk at the web front without a browser: requests stay in this process."""

import html
import re
from contextlib import closing, contextmanager
from datetime import date

from starlette.testclient import TestClient

from billing.web.server import application
from billing.web.site import Site
from billing.workflows.steps.read_books import keeping_books
from tests.exchange.statements import camt

TOKEN, PORT, TODAY = "the-token", 8123, date(2022, 3, 16)
ORIGIN = f"http://127.0.0.1:{PORT}"


class Clerk:
    def __init__(self, site):
        self.site, self.app = site, application(site, TOKEN, PORT)
        self.client = self.stranger()
        self.client.get(f"/static/icon.svg?token={TOKEN}")

    def stranger(self):
        return TestClient(self.app, ORIGIN, headers={"Accept-Language": "en"})

    def get(self, address, **options):
        return self._finished(self.client.get(address, **options))

    def post(self, address, files=None, **fields):
        return self._finished(self.client.post(address, data={"ticket": self.site.tickets.new()} | fields, files=files))

    def confirm(self, preview, **fields):
        return self.post(f"{preview.url.path}/confirm", **fields)

    def upload(self, *entries, name="statement.xml"):
        return self.post("/finance/statement", files={"files": (name, camt(entries))})

    def _finished(self, response):
        while "refresh" in response.headers:
            response = self.client.get(response.url)
        return response


@contextmanager
def clerk_at(books):
    site = Site(books.folder.resolve(), None, TODAY)
    with keeping_books(site.folder), closing(site.jobs):
        yield Clerk(site)


def text(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def links(response, start):
    return [each for each in map(html.unescape, re.findall(r'href="([^"]*)"', response.text)) if each.startswith(start)]


def all_files(folder):
    """SQLite's companions come and go with any reader."""
    paths = (path for path in folder.rglob("*") if path.is_file() and not path.name.endswith(("-shm", "-wal")))
    return {path: path.read_bytes() for path in paths}
