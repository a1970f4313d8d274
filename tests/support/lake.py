"""Small workspaces, and a cycle of one stage for testing the lake apart from the methods."""

from datetime import date

import pandas as pd

from data_lake import results
from data_lake.workspace import Workspace
from pipeline_config.quality import Quality
from pipeline_config.settings import Settings
from railreserve.calendar import Period
from tasks.runtime.manifest import previous_version, publish_version
from tasks.runtime.run import open_run
from tasks.stages.ingest import ingest
from tasks.stages.validate import validate

HEADER = (
    "service_date,train,station,planned_arrival,actual_arrival,planned_departure,actual_departure\n"
)
RESTRICTIONS = "restriction,from_station,to_station,speed_kmh,valid_from,valid_to\n"
AS_OF = date(2026, 4, 1)
YEAR = Period("2026-2027", date(2026, 5, 31), date(2027, 5, 29))


def new_workspace(folder, **settings):
    return Workspace.create(folder, Settings(**{"quality": Quality(settle_s=0), **settings}))


def clock(minutes):
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def run_rows(day, train="101", late=2, start=600, stations="ABCD"):
    """One run in March 2026, ten minutes a leg, as lines of a delay log."""
    lines = []
    for place, station in enumerate(stations):
        at = start + 10 * place
        arrival = f"{clock(at - 1)},{clock(at - 1 + late)}" if place else ","
        departure = f"{clock(at)},{clock(at + late)}" if place < len(stations) - 1 else ","
        lines.append(f"2026-03-{day:02},{train},{station},{arrival},{departure}\n")
    return lines


def log(days, **run):
    return HEADER + "".join(line for day in days for line in run_rows(day, **run))


def drop(workspace, place, text):
    path = workspace.inbox() / place
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def take(workspace):
    return ingest.fn(str(workspace.root)), validate.fn(str(workspace.root))


def bare(table):
    """Without the columns that say which file a row came from."""
    return table.drop(columns=["source_file", "source_row"])


def annex_of(*rows):
    """From (train, section, valid_from, valid_to, minutes)."""
    columns = ["train", "section", "valid_from", "valid_to", "reserve_recommended_min"]
    return pd.DataFrame(rows, columns=columns).assign(season="summer", day_kind="workday")


def mean_delays(run):
    """A stand-in for the methods: each station's reserve is its mean delay plus the seed."""
    means = run.input("delays").groupby(["train", "station"])["arrival_delay_min"].mean().dropna()
    dates = run.period.first_day, run.period.last_day
    rows = [(*key, *dates, minutes + run.settings.seed) for key, minutes in means.items()]
    plant(run, results.ANNEX, annex_of(*rows))


def publish_annex(run):
    def render(folder, version):
        run.read("annex").to_csv(folder / "annex.csv", index=False)
        previous = previous_version(run)
        (folder / "title.txt").write_text(f"{version.id} after {previous and previous.id}")

    return publish_version(run, render)


def short_cycle(workspace, cycle="annual", period=YEAR, as_of=AS_OF):
    take(workspace)
    run = open_run(workspace.root, cycle, as_of, period)
    mean_delays(run)
    return publish_annex(run)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def padded(table, frame):
    """A planted result with just the declared columns, those that it lacks being blank."""
    blank = {"bool": False, "int64": 0}
    lacking = {n: table.columns[n].dtype for n in table.required if n not in frame}
    frame = frame[[name for name in frame if name in table.columns or not table.columns]]
    return frame.assign(**{n: pd.Series(blank.get(t), frame.index, t) for n, t in lacking.items()})


def plant(run, table, frame):
    run.write(table, padded(table, frame))
