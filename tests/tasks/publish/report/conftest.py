from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from data_lake.versions import Version
from flows.stages import ANNEX_STAGES
from pipeline_config.signing import Signing
from railreserve.calendar import coming_period
from tasks.demo.workspace import write_demo
from tasks.publish.report import write_report
from tasks.runtime.run import open_run
from tasks.stages.ingest import ingest
from tasks.stages.publish import add_results
from tasks.stages.validate import validate
from tests.support.browser import NO_CHROMIUM, chromium, chromium_path

TODAY = date(2026, 11, 21)
ODD_NAMES = {
    "A": "<b>x</b>",
    "B": "=1+1",
    "C": "</script><!-- %{x} &amp;",
    "F": "Кам’янець-Подільський-Сортувальний, парк відправлення імені Тараса Шевченка",
}
ODD_TRAINS = {"1": "../a|b", "3": "<i>3</i>"}


def finished_run(folder, days):
    """The demo with some odd names, taken through every stage before publishing."""
    workspace = write_demo(folder, days=days, today=TODAY)
    for path in workspace.inbox().glob("*/simulated-*.csv"):
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        for column in {"name", "name_en"} & set(table):
            table[column] = table["station"].map(ODD_NAMES).fillna(table[column])
        table.replace({"train": ODD_TRAINS}).to_csv(path, index=False)
    ingest.fn(str(folder))
    validate.fn(str(folder))
    run = open_run(folder, "annual", TODAY, coming_period("annual", TODAY))
    for stage in ANNEX_STAGES:
        stage.fn(run)
    add_results(run)
    return run


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    return finished_run(tmp_path_factory.mktemp("report-demo"), days=40)


@pytest.fixture(scope="session")
def one_day_run(tmp_path_factory):
    return finished_run(tmp_path_factory.mktemp("report-day"), days=1)


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    def write(run, language="en"):
        path = tmp_path_factory.mktemp("report") / "report.html"
        run = replace(
            run,
            settings=run.settings.model_copy(update={"language": language, "signing": Signing()}),
        )
        write_report(run, Version("annual", run.period.name, 1, path.parent), path)
        return path

    return write


@pytest.fixture(scope="module")
def browser():
    if not chromium_path():
        pytest.skip(NO_CHROMIUM)
    with chromium() as started:
        yield started
