from datetime import date

import pytest

from data_lake.approvals import Approval, approvals
from data_lake.versions import find_version
from flows.cli.main import main
from railreserve.calendar import calendar_month
from tasks.runtime.in_force import starting_annex
from tasks.versions.approving import put_in_force
from tests.support.lake import RESTRICTIONS, YEAR, drop, log, new_workspace, short_cycle

JULY = calendar_month(date(2026, 7, 1))


@pytest.fixture
def workspace(tmp_path):
    workspace = new_workspace(tmp_path)
    drop(workspace, "delays/march.csv", log([1, 2]))
    short_cycle(workspace)
    return workspace


@pytest.mark.parametrize("option", [("--from", "2026-05-30"), ("--to", "2027-05-30")])
def test_days_outside_the_period_are_refused(workspace, option, capsys):
    assert main(["approve", "-w", str(workspace.root), *option]) == 2
    assert (
        f"is for 2026-05-31 to 2027-05-29, so it cannot be in force on {option[1]}"
        in capsys.readouterr().err
    )
    assert approvals(workspace) == ()


def test_an_earlier_start_within_the_period_is_allowed_and_a_fresh_version_has_no_warning(
    workspace,
):
    drop(workspace, "delays/more.csv", log([3]))
    approval, warnings = put_in_force(workspace, find_version(workspace), "me", YEAR.first_day)
    assert (approval.first_day, approval.last_day, warnings) == (YEAR.first_day, YEAR.last_day, [])


def test_it_warns_of_inputs_that_have_changed_even_before_they_are_taken_in(workspace, capsys):
    drop(workspace, "restrictions/works.csv", RESTRICTIONS + "R,A,B,40,2026-07-01,\n")
    assert main(["approve", "-w", str(workspace.root), "--by", "me"]) == 0
    assert (
        "inputs have changed since it was made: restrictions/works.csv" in capsys.readouterr().err
    )
    assert len(approvals(workspace)) == 1


def test_it_warns_of_a_month_that_was_made_before_its_year_was_approved(workspace):
    short_cycle(workspace, "monthly", JULY)
    year, month = (find_version(workspace, cycle) for cycle in ("annual", "monthly"))
    put_in_force(workspace, year, "me", YEAR.first_day)
    (warning,) = put_in_force(workspace, month, "me", JULY.first_day)[1]
    assert "starts from the railway's own timetable, but annual/2026-2027/v1 would now" in warning
    assert put_in_force(workspace, year, "me", YEAR.first_day)[1] == []


def test_a_period_starts_from_the_annex_in_force_on_most_of_it_or_else_the_last_before():
    def approved(version, period):
        days = {"first_day": period.first_day, "last_day": period.last_day}
        return Approval(version=version, **days, by="me", at="2026-01-01T00:00Z")

    register = (approved("annual/y/v1", YEAR), approved("monthly/7/v1", JULY))
    months = [
        calendar_month(date(*month, 1)) for month in ((2026, 5), (2026, 7), (2026, 8), (2027, 6))
    ]
    assert [starting_annex(register, each, date(2026, 4, 1)) for each in (YEAR, *months)] == [
        ("annual/y/v1", False),
        (None, False),
        ("monthly/7/v1", False),
        ("annual/y/v1", False),
        ("annual/y/v1", True),
    ]
