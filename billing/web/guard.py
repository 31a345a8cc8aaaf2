"""Who may ask, and what a browser may do with the answer. Every request passes here first."""

import hmac
import secrets
from dataclasses import dataclass, field
from threading import Lock

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as Event

from billing.wording.message import Message

UPLOAD_BYTES = 100 * 2**20
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; "
    "frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _in_both_languages(message: Message, status: int) -> PlainTextResponse:
    return PlainTextResponse(f"{message.worded('de')}\n{message.worded('en')}", status)


def _same(given: str | None, expected: str) -> bool:
    return hmac.compare_digest((given or "").encode(errors="replace"), expected.encode())


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        # Any other name may be one that a foreign page has pointed at this machine.
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        # A browser shares cookies between ports.
        self._cookie = f"heatbill-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = Request(scope)
        refusal, in_address = self._refusal(request), _same(request.query_params.get("token"), self._token)

        async def with_headers(message: Event) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if in_address and not refusal:
                    headers.append("Set-Cookie", f"{self._cookie}={self._token}; HttpOnly; SameSite=Strict; Path=/")
            await send(message)

        await (refusal or self._app)(scope, receive, with_headers)

    def _refusal(self, request: Request) -> PlainTextResponse | None:
        headers, host = request.headers, request.headers.get("host")
        given = (request.query_params.get("token"), request.cookies.get(self._cookie))
        if (
            host not in self._hosts
            or headers.get("origin", f"http://{host}") != f"http://{host}"
            or headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
            or not any(_same(each, self._token) for each in given)
        ):
            return _in_both_languages(Message("pages.no_entry"), 403)
        # The server reads no more of a body than its stated length.
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdigit() or int(length) > UPLOAD_BYTES:
            return _in_both_languages(Message("pages.too_large", megabytes=UPLOAD_BYTES >> 20), 413)
        return None


@dataclass
class Tickets:
    """The forms' signed tickets. Only a page of ours has one, and it tells a second click from a second form."""

    _key: bytes = field(default_factory=secrets.token_bytes)
    used: dict[str, str] = field(default_factory=dict)
    """The job that each form has led to."""
    lock: Lock = field(default_factory=Lock)

    def new(self) -> str:
        return self._signed(secrets.token_hex(12))

    def is_ours(self, ticket: str) -> bool:
        return _same(ticket, self._signed(ticket.partition(".")[0]))

    def _signed(self, name: str) -> str:
        return f"{name}.{hmac.new(self._key, name.encode(errors='replace'), 'sha256').hexdigest()[:32]}"
