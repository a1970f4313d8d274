from datetime import date

import pytest

from data_lake.reading import read_file
from data_lake.schemas import SCHEMAS
from pipeline_config.errors import Refusal
from tasks.demo.workspace import write_demo

TODAY = date(2026, 11, 2)


def test_every_table_reads_with_only_the_planted_slips(tmp_path):
    workspace = write_demo(tmp_path / "demo", days=1, today=TODAY)
    for kind in SCHEMAS:
        (path,) = workspace.inbox(kind).glob("simulated-*")
        reading = read_file(path, kind, workspace.settings())
        slips = (3, 1) if kind == "delays" else (0, 0)
        assert (len(reading.quarantined), reading.duplicates) == slips, kind
        assert len(reading.accepted) == reading.rows_read - sum(slips) > 0


def test_a_second_demo_refreshes_its_own_files_and_keeps_the_users(tmp_path):
    workspace = write_demo(tmp_path, days=3, today=TODAY)
    own = workspace.inbox("delays") / "mine.csv"
    own.write_text("kept")
    workspace = write_demo(tmp_path, days=1, today=TODAY, language="uk")
    logs = sorted(path.name for path in workspace.inbox("delays").glob("*.csv"))
    assert logs == ["mine.csv", "simulated-2026-11.csv"]
    assert workspace.settings().language == "uk"


def test_a_folder_that_is_not_a_demo_is_left_alone(tmp_path):
    (tmp_path / "railreserve.toml").write_text("# mine")
    for target in (tmp_path, tmp_path / "railreserve.toml"):
        with pytest.raises(Refusal, match="not a demo"):
            write_demo(target, days=1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# mine"]
