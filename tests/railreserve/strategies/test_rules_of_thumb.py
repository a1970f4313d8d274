import numpy as np
import pandas as pd
import pytest

from railreserve.planning.judging import flat_rule
from railreserve.strategies import Choice, apply_choices, flat_addition, towards_reserves
from railreserve.strategies.shortlist import shortlisted
from railreserve.strategies.targets import levelled
from railreserve.timetable.pieces import Pieces
from tests.support.lines import calls_of, network_of, section

TRAIN = calls_of("A 12 B 30 C").assign(minimum_min=[0, 10, 30.0])


def test_flat_and_levelled_reserves():
    assert flat_addition(TRAIN, np.array([2.1])) == pytest.approx([0, 0.6, 2.1])
    assert levelled(TRAIN, np.zeros(1)) == pytest.approx([0, -1.5, 0])


@pytest.mark.parametrize(
    ("late_min", "shifts", "adds"),
    [([0, 3, 3], [0, 0.6, 2.1], True), ([0, -2, 3], [0, -0.975, 2.1], False)],
)
def test_the_flat_rival_is_the_stronger_of_adding_and_levelling(late_min, shifts, adds):
    found = flat_rule(TRAIN, np.array([0, 0, 2.1]), lambda shift: np.abs(late_min - shift).sum())
    assert found == (pytest.approx(shifts), adds)


@pytest.mark.parametrize(("cap_pct", "shifts"), [(0, [0, -1, 0]), (50, [0, -1, 4])])
def test_additions_shrink_to_fit_the_cap(cap_pct, shifts):
    assert towards_reserves(TRAIN, np.array([0, 1, 5.0]), cap_pct) == pytest.approx(shifts)


def test_the_later_of_two_choices_wins():
    pieces = Pieces.of(TRAIN, network_of(TRAIN, sections=[section("A B"), section("B C")]))
    choices = [Choice(1, train_class="passenger"), Choice(4, section="C-B")]
    shift, held = apply_choices(TRAIN, pieces, np.zeros(3), choices)
    assert (shift.tolist(), held.tolist()) == ([0, -1, 3], [False, True, True])


@pytest.mark.parametrize(
    ("why_not", "expected"),
    [
        (["", "", ""], [False, True, True, False]),
        (["capacity", "", ""], [False, False, True, False]),
        (["no_gain"] * 3, [True, False, False, False]),
    ],
)
def test_the_shortlist(why_not, expected):
    strategies = pd.DataFrame(
        {
            "kind": ["present", "allocation", "knee", "flat"],
            "validation_worth_min": [0, 2, 1.95, 1.5],
            "why_not": ["", *why_not],
        }
    )
    assert shortlisted(strategies, 5).tolist() == expected
