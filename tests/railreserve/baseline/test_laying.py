from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from railreserve.baseline import Proposal, not_adopted, settle_baseline
from railreserve.baseline.proposals import proposal_calls
from railreserve.calendar import Period
from railreserve.timetable.calls import TIMES, as_calls, shifted

OWN = np.array([600.0, 620, 640, 660])
SHIFT = np.array([0, 2, 2, 3.5])


def path(times, train="1", number=None, stations="ABCD", passing=""):
    return pd.DataFrame(
        {
            "train": train,
            "number": number or train,
            "station": list(stations),
            "stops": [station not in passing for station in stations],
            **dict.fromkeys(TIMES, np.array(times, float)),
        }
    )


def calls(*paths):
    return as_calls(pd.concat(paths))


def proposal(own, shift, name="v1", approved=True, this_year=True, allowance=0.0, loss=0.0):
    table = shifted(own, shift).assign(shift_min=shift, allowance_min=allowance)
    table = proposal_calls(table.assign(allowed_loss_min=loss))
    return Proposal(name, table, approved, this_year)


V1 = proposal(calls(path(OWN)), SHIFT)


def arrivals(baseline):
    return baseline.calls[TIMES[0]].tolist()


@pytest.mark.parametrize(
    "railway", [OWN, OWN + SHIFT, OWN + np.ceil(SHIFT)], ids=["old", "adopted", "rounded"]
)
def test_the_annex_in_force_is_laid_whether_or_not_the_railway_shows_it(railway):
    baseline = settle_baseline(calls(path(railway)), [V1], V1)
    assert arrivals(baseline) == (OWN + SHIFT).tolist()
    assert baseline.calls["spent_min"].tolist() == SHIFT.tolist()
    assert baseline.retimed_by_railway == []


def test_a_train_that_the_railway_has_retimed_keeps_its_times_and_is_the_reference():
    old = calls(path(OWN), path(OWN + 60, "2"))
    annex = proposal(old, np.tile(SHIFT, 2))
    baseline = settle_baseline(calls(path(OWN), path([660, 680, 708, 728], "2")), [annex], annex)
    assert arrivals(baseline) == [*(OWN + SHIFT), 660, 680, 708, 728]
    assert baseline.calls["spent_min"].tolist() == [*SHIFT, 0, 0, 0, 0]
    assert baseline.retimed_by_railway == ["2"]


def test_our_running_times_at_another_hour_keep_the_hour_and_stay_spent():
    baseline = settle_baseline(calls(path(OWN + SHIFT + 15)), [V1], V1)
    assert arrivals(baseline) == (OWN + SHIFT + 15).tolist()
    assert baseline.calls["spent_min"].iloc[-1] == 3.5


@pytest.mark.parametrize(("this_year", "spent"), [(True, 3.5), (False, 0)])
def test_an_adopted_draft_is_spent_for_its_own_year_only(this_year, spent):
    draft = replace(V1, approved=False, this_year=this_year)
    baseline = settle_baseline(calls(path(OWN + SHIFT)), [draft])
    assert (baseline.calls["spent_min"].iloc[-1], baseline.adopted) == (spent, ["v1"])


def test_a_draft_that_nobody_adopted_changes_nothing():
    small = proposal(calls(path(OWN)), np.array([0, 0.5, 0.5, 0.5]), approved=False)
    baseline = settle_baseline(calls(path(OWN)), [small])
    assert (arrivals(baseline), baseline.calls["spent_min"].sum()) == (OWN.tolist(), 0)


def test_the_log_of_a_month_that_has_ended_is_no_retiming():
    june = proposal(calls(path(OWN)), np.array([0, 4, 4, 3.5]), "june")
    own = calls(path(OWN + np.array([0, 4, 4, 3.5])))
    assert arrivals(settle_baseline(own, [V1, june], V1)) == (OWN + SHIFT).tolist()
    draft = replace(june, approved=False)
    assert arrivals(settle_baseline(own, [V1, draft], V1)) == [600, 624, 644, 663.5]


def test_each_path_of_a_number_gets_its_own_times_and_a_new_passing_point_moves_along():
    old = calls(path(OWN, "1"), path(OWN + 20, "1 (2)", "1"))
    annex = proposal(old, np.append(SHIFT, [0, 1, 1, 1]))
    weekday = path([600, 620, 630, 640, 660], "1/b", "1", "ABXCD", passing="X")
    baseline = settle_baseline(calls(path(OWN + 20, "1/a", "1"), weekday), [annex], annex)
    assert arrivals(baseline) == [620, 641, 661, 681, 600, 622, 632, 642, 663.5]


def test_an_allowance_goes_with_its_works_and_the_rest_stays():
    works = np.array([0, 0, 1.4, 0])
    annex = proposal(calls(path(OWN)), SHIFT, allowance=[0, 0, 1.5, 1.5], loss=works)
    assert annex.without_ended_allowances(works).calls[TIMES[0]].tolist() == [*(OWN + SHIFT)]
    ended = annex.without_ended_allowances(0 * works).calls
    assert (ended[TIMES[0]] - OWN).tolist() == ended["spent_min"].tolist() == [0, 2, 0.5, 2]


def test_times_for_works_count_only_in_a_period_that_they_fill():
    dates = {"valid_from": pd.Timestamp("2026-07-01"), "valid_to": pd.Timestamp("2026-08-15")}
    rows = {"train": "1", "season": "summer", "day_kind": "workday", "row": range(4)}
    variants = pd.DataFrame(rows | dates).assign(offset_min=[0, 1, 1, 0], more_loss=True)
    annex, loss = replace(V1, variants=variants), np.array([0, 1.0, 0, 0])
    for month, offset in ((7, [0, 1, 1, 0]), (8, [0, 0, 0, 0])):
        period = Period("", date(2026, month, 1), date(2026, month, 31))
        assert annex.during(period, loss).calls["allowance_min"].tolist() == offset


def test_the_log_names_the_trains_still_planned_to_their_older_times():
    old = calls(path(OWN), path(OWN + 60, "2")).assign(days="1111111")
    annex = proposal(old, np.tile(SHIFT, 2))
    runs = [(1, "1", OWN), (1, "2", OWN + 60), (2, "1", OWN + SHIFT), (2, "2", OWN + 60)]
    log = calls(*(path(t, n).assign(service_date=pd.Timestamp(2026, 6, d)) for d, n, t in runs))
    assert not_adopted(settle_baseline(old, [annex], annex), log) == ["2"]


@pytest.mark.parametrize("seed", range(5))
def test_laying_twice_is_laying_once(seed):
    rng = np.random.default_rng(seed)
    own = calls(*(path(OWN + 30 * n, str(n)) for n in range(8)))
    shift = (rng.integers(-4, 5, (8, 4)) * (np.arange(4) > 0)).ravel() / 2
    annex = proposal(own, shift)
    once = settle_baseline(own, [annex], annex).calls
    twice = settle_baseline(once[own.columns], [annex], annex).calls
    for each in (once, twice):
        assert each["spent_min"].tolist() == (each[TIMES[0]] - own[TIMES[0]]).tolist() == [*shift]
