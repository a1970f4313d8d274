"""What the lake makes of files that arrive, change and leave."""

import os
import threading
import time
from datetime import date

import pytest
from pandas.testing import assert_frame_equal

from data_lake import intake
from pipeline_config.quality import Quality
from pipeline_config.reading import ReadingSettings
from pipeline_config.template import settings_text
from tasks.stages.ingest import ingest
from tests.support.lake import HEADER, RESTRICTIONS, contents, drop, log, new_workspace, take

TIMETABLE = "train,station,planned_arrival,planned_departure\n"


@pytest.fixture
def workspace(tmp_path):
    return new_workspace(tmp_path / "railway")


def change_settings(workspace, **changes):
    settings = workspace.settings().model_copy(update=changes)
    workspace.settings_path.write_text(settings_text(settings), encoding="utf-8")


def days(workspace):
    return [day.day for day in workspace.service_dates()]


def test_a_log_is_kept_raw_and_by_day(workspace):
    original = drop(workspace, "delays/march.csv", log([2, 1, 3]))
    assert workspace.pending() == {"delays": [original]}
    taken, quality = take(workspace)
    assert taken.read == {"delays/march.csv": 12}
    assert (quality.rows_read, quality.accepted, quality.quarantined) == (12, 12, 0)
    assert list(contents(workspace.store.folder / "raw").values()) == [original.read_bytes()]
    assert workspace.pending() == {}
    second = workspace.delays(date(2026, 3, 2), date(2026, 3, 2))
    assert second["source_row"].tolist() == [2, 3, 4, 5]
    assert second["arrival_delay_min"].tolist()[1:] == [2, 2, 2]
    assert workspace.delays()["service_date"].is_monotonic_increasing


def test_tables_change_only_when_validated(workspace):
    drop(workspace, "delays/march.csv", log([1]))
    ingest.fn(str(workspace.root))
    assert workspace.delays().empty


def test_the_same_file_twice_changes_nothing(workspace):
    first = drop(workspace, "delays/march.csv", log([1, 2]))
    _, before = take(workspace)
    tables = contents(workspace.store.folder / "tables")
    drop(workspace, "delays/march.csv", log([1, 2]))
    drop(workspace, "delays/march (copy).csv", log([1, 2]))
    taken, after = take(workspace)
    assert (taken.read, taken.copies) == ({}, ["delays/march (copy).csv"])
    first.unlink()
    assert take(workspace)[1] == after == before
    assert contents(workspace.store.folder / "tables") == tables


def test_a_corrected_file_replaces_its_rows_dropped_ones_too(workspace):
    drop(workspace, "delays/march.csv", log([1, 2, 3]))
    drop(workspace, "delays/old copy.csv", log([1, 2, 3]))
    take(workspace)
    drop(workspace, "delays/march.csv", log([1, 2], late=7, stations="ABC"))
    _, quality = take(workspace)
    assert (quality.rows_read, quality.duplicates) == (6, 0)
    assert workspace.delays()["arrival_delay_min"].dropna().tolist() == [7] * 4
    assert len(contents(workspace.store.folder / "raw")) == 2


def test_a_renamed_file_is_corrected_under_its_new_name(workspace):
    first = drop(workspace, "delays/a.csv", log([1, 2]))
    take(workspace)
    first.rename(first.with_name("b.csv"))
    assert take(workspace)[0].read == {}
    drop(workspace, "delays/b.csv", log([1]))
    take(workspace)
    assert days(workspace) == [1]


def test_a_nightly_export_under_one_name_adds_to_the_history(workspace):
    for export in ([1, 2], [2, 3], [4, 5]):
        drop(workspace, "delays/export.csv", log(export))
        take(workspace)
    assert days(workspace) == [1, 2, 3, 4, 5]
    drop(workspace, "delays/export.csv", log([4]))
    take(workspace)
    assert days(workspace) == [1, 2, 3, 4]
    drop(workspace, "delays/export.csv", HEADER)
    take(workspace)
    assert days(workspace) == [1, 2, 3, 4]
    drop(workspace, "delays/export.csv", log([6]))
    take(workspace)
    assert days(workspace) == [1, 2, 3, 4, 6]


def test_a_bare_header_withdraws_a_log_that_came_once(workspace):
    for text in (log([1, 2]), HEADER):
        drop(workspace, "delays/a.csv", text)
        take(workspace)
    assert days(workspace) == []


def test_overlapping_exports_count_duplicates_and_the_newer_wins(workspace):
    drop(workspace, "delays/z.csv", log([1, 2], late=1))
    take(workspace)
    first_day = workspace.store.catalogue().parts["delays"][0]
    written = workspace.store.part(first_day.file).stat().st_mtime_ns
    drop(workspace, "delays/a.csv", log([2, 3], late=9))
    taken, quality = take(workspace)
    assert list(taken.read) == ["delays/a.csv"]
    assert (quality.rows_read, quality.accepted, quality.duplicates) == (16, 12, 4)
    assert workspace.delays().groupby("service_date")["arrival_delay_min"].max().tolist() == [
        1,
        9,
        9,
    ]
    assert workspace.store.part(first_day.file).stat().st_mtime_ns == written


def test_delays_outlive_their_file_and_restrictions_do_not(workspace):
    files = [
        drop(workspace, "delays/march.csv", log([1])),
        drop(workspace, "restrictions/works.csv", RESTRICTIONS + "R1,A,B,40,2026-03-01,\n"),
    ]
    take(workspace)
    workspace.inbox("restrictions").rename(workspace.root / "unmounted")
    take(workspace)
    assert len(workspace.table("restrictions")) == 1
    (workspace.root / "unmounted").rename(workspace.inbox("restrictions"))
    for path in files:
        path.unlink()
    assert workspace.pending() == {"restrictions": [files[1]]}
    assert take(workspace)[0].withdrawn == ["restrictions/works.csv"]
    assert (len(workspace.delays()), len(workspace.table("restrictions"))) == (4, 0)
    assert workspace.pending() == {}


def test_a_restriction_is_lifted_by_an_end_date_a_deleted_row_or_a_bare_header(workspace):
    first, second = "R1,A,B,40,2026-03-01,", "R2,B,C,60,2026-03-01,\n"
    steps = [(f"{first}\n{second}", 2, 0), (f"{first}2026-03-09\n{second}", 2, 1), (second, 1, 0)]
    for rows, count, ended in [*steps, ("", 0, 0)]:
        drop(workspace, "restrictions/works.csv", RESTRICTIONS + rows)
        take(workspace)
        table = workspace.table("restrictions")
        assert (len(table), table["valid_to"].count()) == (count, ended)


def test_a_new_timetable_replaces_the_trains_that_it_has(workspace, caplog):
    old = "1,A,,10:00\n1,B,10:10,10:11\n1,C,10:20,\n2,C,,11:00\n2,A,11:20,\n"
    first = drop(workspace, "timetable/old.csv", TIMETABLE + old)
    take(workspace)
    drop(workspace, "timetable/new.csv", TIMETABLE + "1,A,,12:00\n1,C,12:18,\n")
    take(workspace)
    table = workspace.table("timetable")
    assert table["train"].tolist() == ["1", "1", "2", "2"]
    assert table["planned_departure_min"].dropna().tolist() == [720, 660]
    assert "timetable/old.csv, and 2 of its 5 rows still count" in caplog.text
    first.unlink()
    take(workspace)
    assert workspace.table("timetable")["train"].tolist() == ["1", "1"]


def test_an_unreadable_file_is_named_and_blocks_nothing(workspace):
    drop(workspace, "delays/march.csv", log([1]))
    junk = drop(workspace, "delays/photo.csv", bytes(range(256)))
    for name in ("~$march.xlsx", ".~lock.march.csv#", "april.csv.part", "Thumbs.db"):
        drop(workspace, f"delays/{name}", "junk")
    drop(workspace, "misplaced.csv", log([2]))
    for _ in range(2):
        taken, quality = take(workspace)
        assert (list(taken.unreadable), taken.strays) == (["delays/photo.csv"], ["misplaced.csv"])
        assert [file["status"] for file in quality.files] == ["accepted", "unreadable"]
    note = workspace.store.folder / "quarantine/delays/photo.csv.unreadable.txt"
    assert "photo.csv" in note.read_text() and days(workspace) == [1]
    junk.unlink()
    assert take(workspace)[0].unreadable == {} and not note.exists()


def test_an_unreadable_correction_leaves_the_earlier_rows(workspace):
    good = RESTRICTIONS + "R1,A,B,40,2026-03-01,\n"
    for text, statuses in [(good, 1), ("", 2), (good, 1)]:
        drop(workspace, "restrictions/works.csv", text)
        assert len(take(workspace)[1].files) == statuses
        assert workspace.table("restrictions")["speed_kmh"].tolist() == [40]


def test_a_file_over_the_size_limit_is_not_copied_until_the_limit_is_raised(workspace):
    change_settings(workspace, reading=ReadingSettings(max_file_mb=0.0001))
    drop(workspace, "delays/march.csv", log([1, 2]))
    assert "max_file_mb" in take(workspace)[0].unreadable["delays/march.csv"]
    assert not (workspace.store.folder / "raw").exists()
    change_settings(workspace, reading=ReadingSettings())
    take(workspace)
    assert days(workspace) == [1, 2]


def test_new_reading_settings_read_the_raw_copies_again(workspace):
    rows = "2026-03-01,1,A,,,10:00,2026-03-01T09:05Z\n2026-03-01,1,B,10:30,,,\n"
    path = drop(workspace, "delays/march.csv", HEADER + rows)
    take(workspace)
    path.unlink()
    assert workspace.delays()["departure_delay_min"][0] == -55
    change_settings(workspace, seed=5, language="uk")
    assert take(workspace)[0].read == {}
    change_settings(workspace, timezone="Europe/Warsaw")
    take(workspace)
    assert workspace.delays()["departure_delay_min"][0] == 5


def test_a_station_has_one_spelling_across_files(workspace):
    drop(workspace, "delays/a.csv", log([1], stations=["Кам'янець", "Київ"]))
    take(workspace)
    drop(workspace, "delays/b.csv", log([1, 2], stations=["КАМ’ЯНЕЦЬ", "київ"]))
    drop(workspace, "restrictions/r.csv", RESTRICTIONS + "R1,Камʼянець,КИЇВ,40,,\n")
    _, quality = take(workspace)
    assert workspace.delays()["station"].tolist() == ["Кам'янець", "Київ"] * 2
    restriction = workspace.table("restrictions").iloc[0]
    assert (restriction["from_station"], restriction["to_station"]) == ("Кам'янець", "Київ")
    assert (quality.duplicates, quality.faults) == (2, [])


def test_a_file_that_has_just_arrived_is_taken(tmp_path):
    workspace = new_workspace(tmp_path, quality=Quality(settle_s=0.3))
    drop(workspace, "delays/march.csv", log([1]))
    assert take(workspace)[0].waiting == [] and days(workspace) == [1]


def test_a_file_that_grows_during_the_wait_is_left_alone(tmp_path, monkeypatch):
    workspace = new_workspace(tmp_path, quality=Quality(settle_s=500))
    drop(workspace, "delays/march.csv", log([1]))
    assert workspace.pending() == {}
    sleep, main = time.sleep, threading.current_thread()

    def grow(seconds):
        if threading.current_thread() is not main or seconds < 400:
            return sleep(seconds)
        return drop(workspace, "delays/march.csv", log([1, 2]))

    monkeypatch.setattr(time, "sleep", grow)
    assert take(workspace)[0].waiting == ["delays/march.csv"] and days(workspace) == []


@pytest.mark.skipif(not os.path.isdir("/proc/self/fdinfo"), reason="needs Linux")
def test_a_stalled_copy_leaves_the_earlier_rows_until_it_ends(workspace):
    path = drop(workspace, "delays/march.csv", log([1, 2]))
    take(workspace)
    before = workspace.delays()
    with path.open("w") as copy:
        copy.write(log([1]))
        copy.flush()
        assert workspace.pending() == {}
        assert take(workspace)[0].waiting == ["delays/march.csv"]
        assert_frame_equal(workspace.delays(), before)
        copy.write(log([2, 3]).removeprefix(HEADER))
    take(workspace)
    assert days(workspace) == [1, 2, 3]


def test_a_fault_of_ours_on_one_file_blocks_no_other(workspace, monkeypatch):
    read_file = intake.read_file

    def failing(path, kind, settings):
        if path.name == "odd.csv":
            raise IndexError("out of bounds")
        return read_file(path, kind, settings)

    drop(workspace, "delays/odd.csv", log([1]))
    drop(workspace, "delays/plain.csv", log([2]))
    with monkeypatch.context() as patch:
        patch.setattr(intake, "read_file", failing)
        assert "IndexError" in take(workspace)[0].unreadable["delays/odd.csv"]
    assert days(workspace) == [2]
    take(workspace)
    assert days(workspace) == [1, 2]
