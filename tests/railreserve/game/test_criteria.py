import numpy as np
import pytest
from numpy.testing import assert_allclose

from railreserve.errors import InputError
from railreserve.game import play

PUBLISHED = [
    [0.9, 0.886898, 0.879329, 0.834562, 0.862677, 0.880751, 0.891598, 0.82534],
    [0.75, 0.88965, 0.8756, 0.8347, 0.85634, 0.84652, 0.605489, 0.76492],
    [0.95, 0.86777, 0.8793, 0.834562, 0.862677, 0.880751, 0.891598, 0.82534],
]


def test_the_published_game():
    game = play(PUBLISHED)
    assert_allclose(game.scores["wald"], [0.82534, 0.605489, 0.82534], atol=1e-6)
    assert_allclose(game.scores["bayes"], [0.870144, 0.802902, 0.874000], atol=1e-6)
    assert_allclose(game.scores["savage"], [0.05, 0.286109, 0.02188], atol=1e-6)
    assert_allclose(game.scores["hurwicz"], [0.86267, 0.74757, 0.88767], atol=1e-6)
    assert game.wins == [("wald",), (), ("wald", "bayes", "savage", "hurwicz")]
    assert game.chosen == 2


def test_weights_and_pessimism():
    game = play([[0.6, 1.0], [0.7, 0.7]], weights=[9, 1], pessimism=0.9)
    assert_allclose(game.scores["bayes"], [0.64, 0.7])
    assert_allclose(game.scores["hurwicz"], [0.64, 0.7])


def test_the_earlier_row_wins_a_tie():
    assert play([[0.5, 0.5], [0.8, 0.9], [0.8, 0.9 + 1e-12]]).chosen == 1


@pytest.mark.parametrize("seed", range(10))
def test_a_strategy_that_is_best_everywhere_takes_every_vote(seed):
    payoff = np.random.default_rng(seed).uniform(0.5, 0.9, (5, 6))
    payoff[seed % 5] = payoff.max(axis=0) + 0.01
    game = play(payoff)
    assert game.chosen == seed % 5
    assert sum(map(len, game.wins)) == 4


@pytest.mark.parametrize(
    "arguments", [([[]],), ([[np.nan]],), ([[1, 1]], [0, 0]), ([[1]], None, 2)]
)
def test_refuses_a_game_that_cannot_be_played(arguments):
    with pytest.raises(InputError):
        play(*arguments)


def test_a_strategy_that_may_not_win_is_scored_and_changes_nothing():
    payoff = [[0.9, 0.6], [0.7, 0.75]]
    alone, watched = play(payoff), play([*payoff, [1, 0.75]], eligible=[True, True, False])
    assert (watched.chosen, watched.wins) == (alone.chosen, [*alone.wins, ()])
    assert watched.scores["savage"][:2].tolist() == alone.scores["savage"].tolist()
    assert watched.scores["wald"][2] == 0.75
