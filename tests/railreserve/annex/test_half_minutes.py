import numpy as np
import pandas as pd
import pytest

from railreserve.annex.half_minutes import adding_up, halves, sections_in_halves
from railreserve.annex.side_by_side import CONDITIONS


def test_small_reserves_are_not_all_rounded_away():
    assert adding_up([0, 0, 0, 0, 0, 1], [0.2] * 6).tolist() == [0, 0.5, 0, 0.5, 0, 0]
    assert halves([0.25, 0.75, -0.2, -0.3]).tolist() == [0.5, 1, 0, -0.5]
    assert adding_up([0, 0], [1, 0.24], np.full(2, 1.26)).tolist() == [1, 0.5]


@pytest.mark.parametrize("seed", range(5))
def test_rows_and_columns_add_up_and_no_cell_strays(seed):
    random, count = np.random.default_rng(seed), 2000
    loss = random.integers(400, size=count) / 100 * (random.random(count) < 0.3)
    minimum, spare = (random.integers(top, size=count) / 100 for top in (900, 200))
    exact = pd.DataFrame(
        {
            "block": np.sort(random.integers(200, size=count)),
            "scheduled_min": minimum + spare,
            "minimum_min": minimum,
            "restriction_loss_min": loss,
            "reserve_now_min": spare - loss,
            **{name: spare * (random.random(count) < 0.7) for name in CONDITIONS},
        }
    )
    paper = sections_in_halves(exact)
    assert (paper * 2 % 1 == 0).all(axis=None) and (paper - exact).abs().max(axis=None) < 0.5
    assert (paper * exact >= 0).all(axis=None) and (paper[exact == 0].fillna(0) == 0).all(axis=None)
    parts = paper[["minimum_min", "restriction_loss_min", "reserve_now_min"]]
    assert paper["scheduled_min"].equals(parts.sum(axis=1))
    sums = (paper - exact).groupby(exact["block"])[["reserve_now_min", *CONDITIONS]].sum()
    assert sums.abs().max(axis=None) <= 0.25001
