"""A given number of pairs, a day that closes early, the window, and starting by class."""

from dataclasses import replace

import numpy as np
import pytest

from railreserve.errors import InputError
from railreserve.single_track import (
    Line,
    Service,
    Station,
    line_capacity,
    non_parallel_timetable,
    parallel_period_min,
    parallel_timetable,
    timetable_calls,
)
from tests.support.single_track import awkward_line, broken_rules, plain_line


def free_minutes(line, calls):
    """The longest run of free half minutes on the fullest leg, counted one by one."""
    ticks, at = np.arange(0.25, 4 * 1440, 0.5), calls.station.map(line.names.index)
    legs = calls.assign(leg=np.minimum(at, at.shift()), on=calls.planned_departure_min.shift())
    longest = []
    for _, own in legs[calls.sequence > 0].groupby("leg"):
        since = (ticks[:, None] - own.on.to_numpy()) % 1440
        held = (since < (own.planned_arrival_min - own.on).to_numpy()).any(axis=1)
        longest.append((np.diff(np.flatnonzero(held)).max() - 1) / 2)
    return min(longest)


def repeats(paths, hours):
    times = {
        (p.calls[0].station, p.departure_s, p.calls[-1].arrival_s - p.departure_s) for p in paths
    }
    return times == {(at, (leave + 3600 * hours) % 86400, takes) for at, leave, takes in times}


@pytest.mark.parametrize("seed", range(18))
def test_the_pairs_asked_for_are_spread_evenly_over_a_closed_day(seed):
    line, service = (plain_line(seed) if seed % 2 else awkward_line(seed))[:2]
    hours = (24, 12, 4)[seed % 3]
    most = int(60 * hours // parallel_period_min(line, service))
    pairs = int(np.random.default_rng(seed).integers(1, most + 1))
    line = replace(line, day_h=hours)
    paths = parallel_timetable(line, service, pairs=pairs)
    for odd in (True, False):
        leave = np.array([path.departure_s / 60 for path in paths if path.odd == odd])
        assert len(leave) == pairs * 24 // hours
        assert np.diff(leave, append=leave[0] + 1440) == pytest.approx(60 * hours / pairs, abs=1)
    assert len({path.train for path in paths}) == len(paths)
    assert repeats(paths, hours)
    assert broken_rules(line, [service], timetable_calls(line, paths)) == []


@pytest.mark.parametrize("seed", range(10))
def test_a_full_timetable_can_keep_the_window_on_every_leg(seed):
    line, service = (plain_line(seed) if seed % 2 else awkward_line(seed))[:2]
    pairs = line_capacity(line, service).pairs_per_day
    calls = timetable_calls(line, parallel_timetable(line, service, pairs=pairs, window_min=60))
    assert calls.run.nunique() == 2 * min(pairs, 1380 // parallel_period_min(line, service))
    assert free_minutes(line, calls) >= 59.5
    assert broken_rules(line, [service], calls) == []


@pytest.mark.parametrize("seed", range(4))
def test_fast_trains_start_and_stop_in_their_own_time_in_a_closed_day_with_a_window(seed):
    line, freight, (passenger, _) = awkward_line(seed)
    line = replace(line, day_h=12)
    own = {"acceleration_min": 0.5, "braking_min": 0.25}
    passenger = replace(passenger, odd_departures_min=[700], even_departures_min=[200], **own)
    paths = non_parallel_timetable(line, [passenger], freight, window_min=90)
    calls = timetable_calls(line, paths)
    assert calls.groupby("train_class").run.nunique()["passenger"] == 4 < len(paths)
    assert repeats(paths, 12) and free_minutes(line, calls) >= 89.5
    assert broken_rules(line, [freight, passenger], calls) == []
    as_freight = replace(passenger, acceleration_min=None, braking_min=None)
    assert broken_rules(line, [freight, as_freight], calls)


def test_capacity_takes_the_class_s_own_allowances():
    line = Line([Station("A"), Station("B")])
    assert line_capacity(line, Service("freight", [13], [12], acceleration_min=2)).period_min == 31


def test_a_day_must_close_evenly_and_hold_its_fast_trains():
    line, freight = plain_line(1)
    with pytest.raises(InputError, match="evenly"):
        replace(line, day_h=5)
    with pytest.raises(InputError, match="within the closed day of 4 hours"):
        late = replace(freight, odd_departures_min=[300])
        non_parallel_timetable(replace(line, day_h=4), [late], freight)
