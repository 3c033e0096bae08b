"""What stands in front of Prefect's own web application: the project's reports, and patience."""

import asyncio
import base64
import hmac
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cluster.server.launch import REPORT_FILE, REPORTS_ROUTE

_UNAVAILABLE = 503
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def with_reports(app: ASGIApp, project_folder: Path, password: str | None) -> ASGIApp:
    """Serve the project's reports too, since a browser follows no link from a page to a file."""

    def answer(request: Request) -> Response:
        if password:
            expected = b"Basic " + base64.b64encode(password.encode())
            if not hmac.compare_digest(request.headers.get("authorization", "").encode(), expected):
                return Response(status_code=401, headers={"WWW-Authenticate": 'Basic realm="sssc"'})
        within = Path(request.scope["path"].removeprefix(REPORTS_ROUTE))
        is_report = within.name == REPORT_FILE and not within.is_absolute()
        if is_report and ".." not in within.parts and (project_folder / within).is_file():
            return FileResponse(project_folder / within)
        return PlainTextResponse("There is no such report. Its run may have been pruned.", 404)

    async def routed(scope: Scope, receive: Receive, send: Send) -> None:
        is_ours = scope["type"] == "http" and scope["path"].startswith(REPORTS_ROUTE)
        await (answer(Request(scope)) if is_ours else app)(scope, receive, send)

    return routed


def patient(app: ASGIApp) -> ASGIApp:
    """Try a request again when the answer is 503.

    Prefect answers so, having changed nothing, when a write to SQLite meets another. Its Python
    client asks again, but its web page shows the error: "Quick run" would often fail.
    """

    async def retrying(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            return await app(scope, receive, send)
        body = await Request(scope, receive).body()
        for pause_s in (*_PAUSES_S, None):
            answer = await _ask(app, scope, body, receive)
            if answer[0]["status"] != _UNAVAILABLE or pause_s is None:
                break
            await asyncio.sleep(pause_s)
        for message in answer:
            await send(message)
        return None

    return retrying


async def _ask(app: ASGIApp, scope: Scope, body: bytes, receive: Receive) -> list[Message]:
    """The messages with which an application answers a request that has been read already."""
    unread: list[Message] = [{"type": "http.request", "body": body}]
    answer: list[Message] = []

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    async def keep(message: Message) -> None:
        answer.append(message)

    try:
        await app(dict(scope), replay, keep)
    except Exception:  # Starlette answers an error, and then raises it for the log
        if not answer or answer[0]["status"] != _UNAVAILABLE:
            raise
    return answer
