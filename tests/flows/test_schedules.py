import asyncio
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from data_lake.workspace import Workspace
from flows.deployments import deployments
from flows.schedules import crons, last_due
from pipeline_config.operations import Operations
from pipeline_config.settings import Settings
from tasks.runtime.dates import period_of

KYIV = ZoneInfo("Europe/Kyiv")
SPRING, AUTUMN = date(2027, 3, 28), date(2027, 10, 31)  # 03:00 to 04:00 is lost, then repeated


def scheduled(folder, flow, day, **operations):
    """When Prefect's own scheduler starts a deployment, from the day before to the day after."""
    workspace = Workspace.create(folder, Settings(timezone=KYIV.key, operations=operations))
    served = next(one for one in deployments(workspace) if one.deployment.flow_name == flow)
    from prefect.server.schemas.schedules import CronSchedule

    schedule = CronSchedule(**served.deployment.schedules[0].schedule.model_dump())
    start = datetime(day.year, day.month, day.day, tzinfo=KYIV) - timedelta(days=1)
    times = asyncio.run(schedule.get_dates(start=start, end=start + timedelta(days=3)))
    return [datetime.fromtimestamp(time.timestamp(), UTC) for time in times]


@pytest.mark.parametrize(
    ("flow", "day", "in_utc"),
    [
        ("nightly", SPRING, ["27 02:30", "28 01:30", "29 01:30"]),
        ("nightly", AUTUMN, ["30 01:30", "31 02:30", "01 02:30"]),
        ("private-locomotive", SPRING, ["27 13:05", "28 12:05", "29 12:05"]),
        ("private-locomotive", AUTUMN, ["30 12:05", "31 13:05", "01 13:05"]),
    ],
)
def test_runs_keep_their_local_time_across_a_clock_change(tmp_path, flow, day, in_utc):
    assert [f"{time:%d %H:%M}" for time in scheduled(tmp_path, flow, day)] == in_utc


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_a_time_in_the_lost_or_repeated_hour_runs_once_and_is_not_caught_up(tmp_path, day):
    times = scheduled(tmp_path, "nightly", day, nightly_cron="30 3 * * *")
    assert [time.astimezone(KYIV).date() - day for time in times] == [*map(timedelta, (-1, 0, 1))]
    for later in (timedelta(minutes=1), timedelta(minutes=70), timedelta(hours=9)):
        due = last_due("30 3 * * *", KYIV.key, times[0], times[1] + later)
        assert timedelta(0) <= times[1] - due.astimezone(UTC) <= timedelta(minutes=30)


def test_nothing_is_due_from_before_the_deployment_was_made():
    made, now = datetime(2027, 1, 21, tzinfo=UTC), datetime(2027, 2, 19, tzinfo=UTC)
    assert last_due("0 5 20 * *", KYIV.key, made, now) is None
    due = last_due("0 5 20 * *", KYIV.key, made, now + timedelta(days=45))
    assert due == datetime(2027, 3, 20, 5, tzinfo=KYIV)


def test_the_yearly_runs_follow_the_timetable_change():
    assert (crons(Settings())["annual"], crons(Settings())["winter"]) == (
        "30 5 26 3 *",
        "30 5 25 9 *",
    )
    december = Settings(cycles={"timetable_change": "12-09"}, operations={"winter_lead_days": 0})
    assert (crons(december)["annual"], crons(december)["winter"]) == ("30 5 10 10 *", "")
    assert period_of("annual", date(2025, 10, 10), december).first_day == date(2025, 12, 14)
    assert period_of("annual", date(2027, 9, 25), Settings(), True).name == "2027-2028-winter"


@pytest.mark.parametrize(
    "bad",
    [
        {"nightly_cron": "04:30"},
        {"nightly_cron": "0 25 * * *"},
        {"monthly_cron": "0 5 31 2 *"},
        {"webhook_url": "hooks.example/x"},
        {"name": "a/b"},
    ],
)
def test_bad_operations_settings_are_refused(bad):
    with pytest.raises(ValidationError):
        Operations(**bad)
