"""Puts the pages together behind the guards."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from starlette.exceptions import HTTPException

from data_lake.workspace import Workspace
from flows.desk import (
    assets,
    calendar_page,
    card_page,
    downloads,
    files_page,
    train_page,
    version_page,
)
from flows.desk.guards import HEADERS, Access
from flows.desk.runs import Runs
from flows.desk.uploads import Uploads
from flows.desk.visit import LANGUAGE_COOKIE, Desk, Visit
from pipeline_config.errors import Refusal
from pipeline_config.messages import LANGUAGES
from railreserve.errors import InputError

YEAR_S = 365 * 86400


def desk_app(workspace: Workspace, access: Access, language: str = "en") -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with TemporaryDirectory(prefix="railreserve-desk-") as folder:
            desk = Desk(workspace, language, Uploads(Path(folder)), Runs(workspace))
            app.state.desk = desk
            yield
            desk.runs.stop()

    app = FastAPI(lifespan=lifespan, openapi_url=None, redirect_slashes=False)
    for pages in (
        assets,
        calendar_page,
        files_page,
        version_page,
        train_page,
        card_page,
        downloads,
    ):
        app.include_router(pages.router)
    for fault in (Refusal, InputError, HTTPException):
        app.add_exception_handler(fault, _refused)

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        if refusal := access.refusal(request.method, request.headers):
            status, key = refusal
            asking = {"WWW-Authenticate": 'Basic realm="railreserve", charset="UTF-8"'}
            text = Visit(request).words(key)
            response: Response = PlainTextResponse(text, status, asking if status == 401 else None)
        else:
            response = await answer(request)
            if (chosen := request.query_params.get("language")) in LANGUAGES:
                response.set_cookie(LANGUAGE_COOKIE, chosen, YEAR_S, httponly=True)
        for name, value in HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    return app


def _refused(request: Request, error: Exception) -> Response:
    visit = Visit(request)
    status = error.status_code if isinstance(error, HTTPException) else 400
    if isinstance(error, HTTPException):
        message = error.detail if status == 413 else visit.words("desk.not_found")
    else:
        message = visit.words.error(error)
    message = message[:1].upper() + message[1:]
    if visit.by_script:
        return PlainTextResponse(message, status)
    return visit.page("refused.html", status, message=message)
