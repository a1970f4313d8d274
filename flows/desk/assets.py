"""Styles and scripts. The look and the charts are the report's own."""

from functools import cache
from hashlib import sha256
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Request, Response

REPORT, DESK = "tasks.publish.report:static", "flows.desk:static"
CHARTS = ("data", "charts", "network", "trains", "diagram")
ASSETS = {
    "desk.css": [f"{REPORT}/report.css", f"{DESK}/desk.css"],
    "desk.js": [f"{DESK}/desk.js"],
    "train.js": [*(f"{REPORT}/{name}.js" for name in CHARTS), f"{DESK}/train.js"],
    "plotly.js": ["plotly:package_data/plotly.min.js"],
}
TYPES = {"css": "text/css", "js": "text/javascript"}

router = APIRouter()


@router.get("/static/{name}")
def asset(name: str, request: Request) -> Response:
    if name not in ASSETS:
        raise HTTPException(404)
    contents, tag = _joined(name)
    headers = {"ETag": tag, "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    return Response(contents, headers=headers, media_type=TYPES[name.rpartition(".")[2]])


@cache
def _joined(name: str) -> tuple[bytes, str]:
    places = (place.split(":") for place in ASSETS[name])
    contents = b"\n".join(files(package).joinpath(path).read_bytes() for package, path in places)
    return contents, f'"{sha256(contents).hexdigest()[:16]}"'
