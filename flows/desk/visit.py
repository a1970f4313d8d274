"""What the desk keeps between requests, and what one request needs: its language, form and page."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache, cached_property
from typing import Annotated, Any
from urllib.parse import parse_qsl, urlencode
from zoneinfo import ZoneInfo

from fastapi import BackgroundTasks, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from data_lake.versions import ANNEX_CYCLES, Version, list_versions
from data_lake.workspace import Workspace
from flows.desk.runs import Runs
from flows.desk.uploads import Uploads
from flows.desk.what_ifs import WhatIfs
from pipeline_config.errors import Refusal
from pipeline_config.messages import LANGUAGES, Words
from pipeline_config.settings import Settings
from railreserve import __version__
from tasks.demo.workspace import is_demo
from tasks.publish.labels import paper_clock
from tasks.runtime.run import Run, published_run

LANGUAGE_COOKIE = "railreserve_language"
VERSION = "/versions/{cycle}/{period}/{number}"
MOST_FORM_BYTES = 32_768  # our choice: several pages of notes


@dataclass(frozen=True)
class Desk:
    """All that a desk holds in memory. The workspace is read anew for every page."""

    workspace: Workspace
    language: str
    uploads: Uploads
    runs: Runs
    what_ifs: WhatIfs = field(default_factory=WhatIfs)
    follow_ups: dict[Any, Any] = field(default_factory=dict)


class Visit:
    """One request. `fields` are those of its form, or else of its query."""

    def __init__(self, request: Request, fields: Mapping[str, str] | None = None) -> None:
        self.request = request
        self.fields = request.query_params if fields is None else fields
        self.desk: Desk = request.app.state.desk
        self.workspace = self.desk.workspace
        asked = request.query_params.get("language"), request.cookies.get(LANGUAGE_COOKIE)
        self.words = Words(next((each for each in asked if each in LANGUAGES), self.desk.language))
        self.by_script = request.headers.get("x-requested-with") == "desk"
        self.afterwards = BackgroundTasks()

    @cached_property
    def settings(self) -> Settings:
        return self.workspace.settings()

    @cached_property
    def version(self) -> Version:
        """Found among those published, so that no part of the address becomes a path."""
        name = "{cycle}/{period}/{number}".format(**self.request.path_params)
        for version in list_versions(self.workspace):
            if version.id == name:
                return version
        raise HTTPException(404)

    def annex_run(self) -> Run:
        if self.version.cycle not in ANNEX_CYCLES:
            raise HTTPException(404)
        return published_run(self.workspace.root, self.version.id)

    def expect_what_ifs(self, train: str) -> None:
        """Opens the annex for them, once this page has gone out."""
        self.afterwards.add_task(self.desk.what_ifs.warm, self.workspace, self.version, train)

    @property
    def signed_in(self) -> str | None:
        """The name that a proxy gives, in UTF-8. None if the settings expect no proxy."""
        if not (header := self.settings.operations.desk_user_header):
            return None
        return self.request.headers.get(header, "").encode("latin-1").decode(errors="replace")

    def who(self) -> str:
        if self.signed_in == "":
            raise Refusal(
                "the proxy gave no name in {header}. Sign in through it, and try again.",
                header=self.settings.operations.desk_user_header,
            )
        return self.signed_in or self.text("by")

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def number(self, name: str) -> float | None:
        if not (text := self.text(name)):
            return None
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise Refusal("{text!r} is not a number.", text=text)
        return value

    def day(self, name: str) -> date | None:
        if not (text := self.text(name)):
            return None
        try:
            day = date.fromisoformat(text)
        except ValueError:
            day = date.min
        if not 1900 <= day.year <= 2200:
            raise Refusal("{text!r} is not a date. Write it like 2027-01-31.", text=text)
        return day

    def moment(self, at: datetime) -> str:
        local = at.astimezone(ZoneInfo(self.settings.timezone))
        return f"{self.words.day(local)} {local:%H:%M}"

    def page(self, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
        query = dict(self.request.query_params)
        text = (
            _environment(self.words)
            .get_template(template)
            .render(
                visit=self,
                simulated=is_demo(self.workspace.root),
                languages={each: "?" + urlencode(query | {"language": each}) for each in LANGUAGES},
                **values,
            )
        )
        return HTMLResponse(text, status, background=self.afterwards)

    def go_to(self, address: str) -> Response:
        """The answer to a form that was taken."""
        return JSONResponse({"next": address}) if self.by_script else RedirectResponse(address, 303)


def _asked(request: Request) -> Visit:
    return Visit(request)


async def _posted(request: Request) -> Visit:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MOST_FORM_BYTES:
            raise HTTPException(413, Visit(request).words("desk.form_too_long"))
    return Visit(request, dict(parse_qsl(body.decode(errors="replace"))))


Asked = Annotated[Visit, Depends(_asked)]
Posted = Annotated[Visit, Depends(_posted)]


@cache
def _environment(words: Words) -> Environment:
    environment = Environment(
        loader=PackageLoader("flows.desk"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"t": words, "release": __version__}
    environment.filters |= {
        "n": words.figure,
        "short": words.short,
        "sentence": lambda text: text[:1].upper() + text[1:],
        "day": lambda day: words.day(date.fromisoformat(str(day)[:10])),
        "clock": paper_clock,
    }
    return environment
