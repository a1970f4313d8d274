"""Makes a workspace of simulated data."""

from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd

from data_lake.workspace import Workspace
from pipeline_config.economics import Economics
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from pipeline_config.reserves import Reserves
from pipeline_config.settings import Settings
from pipeline_config.signing import Signing
from pipeline_config.template import settings_text
from railreserve.demo import demo_tables

MARKER = "SIMULATED.txt"
MARKER_TEXT = """\
`railreserve demo` made this workspace. Its stations, trains, delays, orders and unit costs are
simulated and describe no real railway. Running the demo here again rewrites inbox/*/simulated-*.
For your own data, make another workspace with `railreserve init`.
"""
WIDE_SHORTLIST_PCT = 10  # so that the game has several players
INVENTED_COSTS = Economics(
    currency="UAH",
    delay_cost_per_train_hour={"passenger": 6000, "suburban": 3000, "freight": 2000},
    scheduled_cost_per_train_hour={"passenger": 1500, "suburban": 800, "freight": 700},
    wagons_per_train=50,
    cost_per_wagon_hour=12,
    wagon_turnover_days=8,
    turnover_in_trains_pct=20,
    system_cost=150_000,
    system_cost_per_year=50_000,
)


def is_demo(folder: Path) -> bool:
    return (folder / MARKER).is_file()


def write_demo(
    folder: Path | str,
    *,
    days: int | None = None,
    seed: int = 1,
    today: date | None = None,
    language: Literal["en", "uk"] = "en",
) -> Workspace:
    """Make a demo workspace in a new or empty folder, or refresh the inbox of an earlier demo.

    The log has `days` days and ends the day before `today`; see `demo_tables` for the default.
    """
    folder = Path(folder)
    if folder.exists() and not is_demo(folder) and (folder.is_file() or any(folder.iterdir())):
        raise Refusal(
            "{folder} is not a demo and is not empty, so it was left alone. "
            "Name a new folder: railreserve demo DIR",
            folder=folder,
        )
    tables = demo_tables(today or date.today(), days, seed)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARKER).write_text(MARKER_TEXT, encoding="utf-8")
    workspace = _workspace(folder, language)
    for kind, table in tables.items():
        _write_table(workspace.inbox(kind), kind, table)
    return workspace


def _workspace(folder: Path, language: Literal["en", "uk"]) -> Workspace:
    """A new workspace, or the earlier one with the user's other settings kept."""
    settings_file = folder / "railreserve.toml"
    if not settings_file.exists():
        settings = Settings(
            timezone="Europe/Kyiv",
            language=language,
            signing=Signing(
                **{n: Words(language)(f"demo.{n}") for n in ("railway", "author", "approved_by")}
            ),
            economics=INVENTED_COSTS,
            reserves=Reserves(shortlist_pct=WIDE_SHORTLIST_PCT),
        )
        return Workspace.create(folder, settings)
    workspace = Workspace.open(folder)
    if workspace.settings().language != language:
        settings = workspace.settings().model_copy(update={"language": language})
        settings_file.write_text(settings_text(settings), encoding="utf-8")
    return workspace


def _write_table(inbox: Path, kind: str, table: pd.DataFrame) -> None:
    """One CSV file, or for the log one a month. A file that would not change is not touched."""
    parts = table.groupby(table["service_date"].str[:7]) if kind == "delays" else [(kind, table)]
    files = {inbox / f"simulated-{name}.csv": part for name, part in parts}
    inbox.mkdir(parents=True, exist_ok=True)
    for stale in set(inbox.glob("simulated-*.csv")) - files.keys():
        stale.unlink()
    for path, part in files.items():
        content = part.to_csv(index=False, lineterminator="\n").encode()
        if not path.exists() or path.read_bytes() != content:
            path.write_bytes(content)
