"""Answers each request in German or English, as the visitor's browser prefers."""

import re
from decimal import Decimal

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from billing.wording.language import speaking
from billing.wording.originals import keeping_originals


def preferred_language(accepted: str) -> str:
    """The language for an Accept-Language header: German unless English ranks higher."""
    offers = re.findall(r"(?i)(?:^|,)\s*(de|en)\b[^,;]*(?:;\s*q=([01](?:\.\d*)?))?", accepted[:500])
    weight, _, code = max(
        ((Decimal(q or 1), -at, code.lower()) for at, (code, q) in enumerate(offers)), default=(0, 0, "de")
    )
    return code if weight else "de"


def in_visitors_language(app: ASGIApp) -> ASGIApp:
    """Wraps the whole application, since FastAPI's own middleware does not enclose the page for an unexpected error."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        with speaking(preferred_language(Headers(scope=scope).get("accept-language", ""))), keeping_originals([]):
            await app(scope, receive, send)

    return answer
