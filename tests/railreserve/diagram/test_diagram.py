import numpy as np
import pandas as pd
import pytest

from railreserve.diagram import (
    class_colours,
    polylines,
    route_stations,
    station_positions,
    time_distance_figure,
)
from railreserve.errors import InputError


def calls_of(**trains):
    rows = [
        (run, train[1:], "passenger" if run else "freight", station, time, time + dwell)
        for run, (train, calls) in enumerate(trains.items())
        for station, time, dwell in calls
    ]
    columns = ["run", "train", "train_class", "station"]
    return pd.DataFrame(rows, columns=[*columns, "planned_arrival_min", "planned_departure_min"])


CALLS = calls_of(
    t2=[("C", 1400, 0), ("B", 1430, 5), ("A", 1445, 0)],
    t7=[("A", 100, 0), ("C", 120, 0)],
    t9=[("A", 200, 0), ("X", 210, 0), ("A", 220, 0)],
)


def test_odd_trains_run_down_the_route():
    assert route_stations(CALLS) == ["A", "B", "C"]
    assert route_stations(CALLS, "C", "A") == ["C", "B", "A"]
    with pytest.raises(InputError, match="no train runs between B and X"):
        route_stations(CALLS, "B", "X")


def test_stations_lie_by_kilometre_or_else_by_running_time():
    km = pd.Series({"A": 90, "B": 80, "C": 75})
    assert station_positions(CALLS, list("ABC"), km).tolist() == [0, 10, 15]
    assert station_positions(CALLS, list("ABC"), km.drop("B")).tolist() == [0, 10, 40]


def test_lines_are_cut_at_midnight_and_end_where_a_train_leaves_the_route():
    lines = polylines(CALLS, pd.Series({"A": 0.0, "B": 10.0, "C": 40.0}))
    assert [(line.train, line.time_min, line.position) for line in lines] == [
        ("2", (1400, 1430, 1435, 1440), (40, 10, 10, 5)),
        ("2", (0, 5), (5, 0)),
        ("7", (100, 120), (0, 40)),
    ]


def test_the_figure_keeps_the_conventions():
    figure = time_distance_figure(CALLS, station_positions(CALLS, list("ABC")), language="uk")
    axes = figure.axes[0]
    assert axes.yaxis_inverted() and axes.get_xlim() == (0, 1440)
    assert [text.get_text() for text in figure.legends[0].texts] == ["вантажний", "пасажирський"]
    colours = class_colours(["passenger", "freight", "mail"])
    assert (colours["passenger"], colours["freight"]) == ("#d7191c", "#000000")
    assert len(set(colours.values())) == 3


def test_the_main_line_is_the_busiest_and_not_a_branch_with_many_halts():
    main = {f"t{n}": [("A", n, 0), ("J", n + 30, 0), ("Z", n + 70, 0)] for n in (1, 101, 201)}
    branch = [("J", 0, 0), *((f"halt {n}", 8 * n, 0) for n in range(1, 9))]
    through = [("A", -30, 0), *branch]
    assert route_stations(calls_of(t7=branch, t9=through, **main)) == ["A", "J", "Z"]


@pytest.fixture(scope="module")
def sheet():
    down = [("A", 101, 0), ("B", 112, 0), ("C", 123, 21), ("D", 155, 0)]
    up = [("D", 406, 0), ("C", 417, 0), ("B", 428, 0), ("A", 449, 0)]
    calls, km = calls_of(t71=down, t72=up), pd.Series({"A": 0, "B": 9.5, "C": 17, "D": 30})
    return time_distance_figure(calls, station_positions(calls, list("ABCD"), km)).axes[0]


def test_each_digit_stands_in_the_obtuse_angle_and_a_passing_train_has_one(sheet):
    digits = sheet.collections[-1]
    corners = {
        time: tuple(np.sign(shape.get_extents().get_points().mean(axis=0)))
        for (time, _), shape in zip(digits.get_offsets(), digits.get_paths(), strict=True)
    }
    assert len(digits.get_paths()) == 9
    left, right, above, below = -1, 1, 1, -1
    assert [corners[t] for t in (101, 112, 144)] == [(left, below)] * 3  # leaving downwards
    assert [corners[t] for t in (123, 155)] == [(right, above)] * 2  # arriving from above
    assert (corners[417], corners[449]) == ((left, above), (right, below))


def test_numbers_stand_on_both_end_legs_beside_the_guide_s_columns(sheet):
    for train in ("71", "72"):
        top, bottom = sorted(t.get_position()[1] for t in sheet.texts if t.get_text() == train)
        assert 0 < top < 9.5 and 17 < bottom < 30
    cells = [text for text in sheet.texts if text.get_position()[0] in (0, 1)]
    left, right = ([t.get_text() for t in cells if t.get_position()[0] == x] for x in (0, 1))
    assert (left, right) == (["11", "11", "11", "21", "11", "11"], ["9.5", "7.5", "13"])


def test_hours_are_bold_half_hours_dashed_and_tens_thin(sheet):
    hours, halves, tens = sheet.collections[:3]
    assert [len(lines.get_segments()) for lines in (hours, halves, tens)] == [25, 24, 96]
    assert hours.get_linewidth() > halves.get_linewidth() > tens.get_linewidth()
    assert [bool(lines.get_linestyle()[0][1]) for lines in (hours, halves, tens)] == [0, 1, 0]
