"""Tables and figures, in and out, for the timetable commands."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from data_lake.atomic import whole
from data_lake.reading import Reading, read_file
from data_lake.schemas import SCHEMAS
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from pipeline_config.settings import Settings
from tasks.publish.csv_files import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "railreserve", "pdf.fonttype": 42}
NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def nearby_workspace(folder: Path | None) -> Workspace | None:
    """The workspace named or, with none named, the current folder if it is one."""
    if folder is None and not Workspace(Path()).settings_path.exists():
        return None
    return Workspace.open(folder or Path())


def settings_of(workspace: Workspace | None) -> Settings:
    return workspace.settings() if workspace else Settings()


def read_input(path: Path, kind: str, settings: Settings) -> Reading:
    """An input file with usable rows. It says on standard error if some were left out."""
    reading = read_file(path, kind, settings)
    if reading.accepted.empty:
        raise Refusal(
            "{path} has no usable rows; `railreserve check --kind {kind}` lists the faults.",
            path=path,
            kind=kind,
        )
    if left_out := len(reading.quarantined):
        facts = {"path": path, "rows": left_out, "total": reading.rows_read, "kind": kind}
        print(Words(settings.language)("tools.left_out", **facts), file=sys.stderr)
    return reading


def side_table(kind: str, path: Path | None, workspace: Workspace | None) -> pd.DataFrame:
    """The stations or sections of a file, or else of the workspace, or else none."""
    if path:
        return read_input(path, kind, settings_of(workspace)).accepted
    return workspace.table(kind) if workspace else SCHEMAS[kind].empty()


def output_folder(folder: Path) -> Path:
    """Makes the folder, unless it lies in a workspace's lake or among its published versions."""
    for place in (folder.resolve(), *folder.resolve().parents):
        if place.name in ("lake", "published") and Workspace(place.parent).settings_path.exists():
            raise Refusal(
                "{folder} is in the lake or a published version. Name another --output.",
                folder=folder,
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Refusal(
            "{folder} can't be a folder: {cause}. Name another --output.",
            folder=folder,
            cause=error.strerror,
        ) from None
    return folder


def save_table(table: pd.DataFrame, path: Path) -> Path:
    with whole(path) as draft:
        write_csv(table, draft)
    return path


def save_figure(figure: "Figure", folder: Path, name: str) -> list[Path]:
    """As SVG and PDF, with text that stays text and bytes that repeat."""
    from matplotlib import rc_context

    for ending, metadata in NO_DATE.items():
        with rc_context(FIGURE_STYLE), whole(folder / f"{name}.{ending}") as draft:  # type: ignore[arg-type]
            figure.savefig(draft, format=ending, metadata=metadata)
        figure.set_layout_engine("none")  # once laid out is enough, and it takes most of the time
    return [folder / f"{name}.{ending}" for ending in NO_DATE]
