"""The inbox: checking a file, putting it in, and starting a cycle."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.concurrency import run_in_threadpool

from data_lake import inbox
from data_lake.checking import is_sound, refusal_lines, report_lines
from data_lake.reading import read_file
from data_lake.schemas import SCHEMAS
from flows.desk.uploads import Upload, put_in, take_out
from flows.desk.visit import Asked, Posted, Visit
from flows.launch import CYCLES
from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import translated
from tasks.runtime.dates import period_of, today

EXAMPLES = 5  # of each kind of fault, as `check` shows
MOST_FILES = 20  # of one kind: a log that comes nightly has hundreds
CHOICES = ("annual", "winter", "monthly", "nightly", "rrmp", "private-locomotive")

router = APIRouter()


@router.get("/files")
def files_page(visit: Asked) -> Response:
    upload, day = visit.desk.uploads.waiting.get(visit.text("upload")), today(visit.settings)
    return visit.page(
        "files.html",
        kinds=list(SCHEMAS),
        upload=upload,
        replaces=upload and (visit.workspace.inbox(upload.kind) / upload.path.name).exists(),
        inbox=_inbox(visit),
        cycles=CHOICES,
        periods={
            name: period_of(name.replace("winter", "annual"), day, visit.settings, name == "winter")
            for name in CHOICES[:3]
        },
    )


@router.put("/files")
async def receive(visit: Asked) -> Response:
    """The body is the file itself, so that it can be cut off at the limit."""
    name, most_mb = visit.text("name"), visit.settings.reading.max_file_mb
    upload = None
    if int(visit.request.headers.get("content-length", 0)) <= most_mb * 2**20:
        chunks = visit.request.stream()
        upload = await visit.desk.uploads.receive(visit.text("kind"), name, chunks, most_mb)
    if not upload:
        raise HTTPException(413, visit.words("desk.too_large", limit=visit.words.short(most_mb)))
    await run_in_threadpool(_check, upload, visit)
    return visit.go_to(f"/files?upload={upload.token}#checked")


@router.post("/files/put-in")
def put_in_the_inbox(visit: Posted) -> Response:
    upload = visit.desk.uploads.waiting.get(visit.text("upload"))
    if not (upload and upload.usable):
        raise Refusal("no usable file is waiting. Choose it again.")
    put_in(visit.workspace, upload.kind, upload.path)
    visit.desk.uploads.forget(upload.token)
    return visit.go_to("/files#inbox")


@router.post("/files/take-out")
def take_out_of_the_inbox(visit: Posted) -> Response:
    take_out(visit.workspace, visit.fields.get("place", ""))
    return visit.go_to("/files#inbox")


@router.get("/run")
def run_page(visit: Asked) -> Response:
    return visit.page("progress.html" if visit.by_script else "run.html", run=visit.desk.runs.last)


@router.post("/run")
def start(visit: Posted) -> Response:
    winter = visit.text("cycle") == "winter"
    cycle = "annual" if winter else visit.text("cycle")
    if cycle not in CYCLES:
        raise HTTPException(404)
    as_of, cap_pct = visit.day("as_of"), visit.number("cap_pct")
    visit.desk.runs.start(cycle, visit.words.language, as_of, cap_pct, winter)
    return visit.go_to("/run")


def _check(upload: Upload, visit: Visit) -> None:
    """Faulty rows do not keep a file out: the next cycle judges how many it will bear."""
    try:
        reading = read_file(upload.path, upload.kind, visit.settings)
        lines = list(report_lines(upload.path, reading, visit.words, EXAMPLES))
        upload.sound = is_sound(reading)
        upload.usable = not reading.accepted.empty or upload.kind == "path_requests"
    except Refusal as refusal:
        lines = refusal_lines(refusal, upload.path, upload.kind, visit.words)
    upload.lines = [line.replace(str(upload.path), upload.path.name) for line in lines]


def _inbox(visit: Visit) -> dict[str, list[dict[str, Any]]]:
    """By kind, its newest files, each with what the last run made of it."""
    store = visit.workspace.store
    catalogue = store.catalogue()
    sources = {source.place: source for source in catalogue.sources}
    found: dict[str, list[dict[str, Any]]] = {}
    for file in reversed(inbox.list_files(visit.workspace.inbox())):
        known = file.known(catalogue.inbox)
        source = sources.get(file.place) if known else None
        rows = found.setdefault(file.kind, [])
        if len(rows) < MOST_FILES or (source and source.status != "accepted"):
            readable = source and source.status != "unreadable"
            facts = store.facts(source) if source and readable else None
            status = source.status if source else "copy" if known else "new"
            cause = translated(source.message, visit.words.language) if source else ""
            rows.append({"file": file, "status": status, "cause": cause, "facts": facts})
    return found
