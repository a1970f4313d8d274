"""A version's published files, and copies with its approval on them."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from data_lake.versions import ANNEX_CYCLES, MANIFEST, Version
from flows.desk.guards import PUBLISHED_PAGE
from flows.desk.visit import VERSION, Asked
from tasks.publish.annex_pdf import annex_pdf
from tasks.publish.cards_pdf import cards_pdf
from tasks.publish.copies import current_edition
from tasks.publish.edition import Edition
from tasks.publish.workbook import write_workbook


def _workbook(edition: Edition) -> bytes:
    with TemporaryDirectory() as folder:
        write_workbook(edition, path := Path(folder, "annex.xlsx"))
        return path.read_bytes()


COPIES: dict[str, Callable[[Edition], bytes]] = {
    "annex.pdf": annex_pdf,
    "annex.xlsx": _workbook,
    "cards.pdf": cards_pdf,
}

router = APIRouter(prefix=VERSION)


@router.get("/files/{name}")
def published_file(visit: Asked, name: str) -> Response:
    path = _published(visit.version, name)
    if path.suffix == ".html":
        return FileResponse(path, headers=PUBLISHED_PAGE)
    return FileResponse(path, headers=_attachment(visit.version, name))


@router.get("/copies/{name}")
def copy(visit: Asked, name: str) -> Response:
    """As `export` makes it: with today's agreements and approval, in the reader's language."""
    if name not in COPIES or visit.version.cycle not in ANNEX_CYCLES:
        raise HTTPException(404)
    edition = current_edition(visit.workspace, visit.version, visit.words)
    headers = _attachment(visit.version, f"{edition.standing.status}-{name}")
    return Response(COPIES[name](edition), headers=headers, media_type="application/octet-stream")


def _published(version: Version, name: str) -> Path:
    """Only what the manifest lists, and no link that leads out of the version's folder."""
    path = version.folder / name
    listed = name == MANIFEST or name in version.manifest().outputs
    if not (listed and path.is_file() and path.resolve().parent == version.folder.resolve()):
        raise HTTPException(404)
    return path


def _attachment(version: Version, name: str) -> dict[str, str]:
    file = quote(f"{version.id.replace('/', '-')}-{name}")
    return {"Content-Disposition": f'attachment; filename="{file}"'}
