"""The select stage: the game among the strategies."""

import pandas as pd

from data_lake import results
from railreserve.game.choice import game_table, players_of, reason_for
from tasks.runtime.methods import Method, methods_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("select")
def select(run: Run) -> None:
    """Writes `game` and `choice`. With no models to play on, the replay alone decides."""
    strategies, roles = run.read(results.STRATEGIES), run.read(results.DAYS)["role"]
    methods = methods_of(run)
    chosen, *beside = [_winner(run, method, strategies) for method in methods]
    if roles.empty:
        reason = "no_log"
        run.note("no_log")
    elif methods[0].name == "published":
        reason = "game_alone"
    elif not (roles == "validation").any():
        reason = "too_few_days"
    else:
        reason = reason_for(chosen, strategies, run.read(results.GAME)["eligible"].sum() > 1)
    choice = {"strategy": chosen["strategy"], "kind": chosen["kind"], "reason": reason}
    other = beside[0]["strategy"] if beside else None
    run.write_json(results.CHOICE, choice | {"method": methods[0].name, "beside": other})


def _winner(run: Run, method: Method, strategies: pd.DataFrame) -> pd.Series:
    players, model = players_of(strategies, method.name), method.model
    if (readiness := run.read(method.readiness)).empty:
        run.write(method.game, method.game.empty())
        return players.iloc[0]
    game = game_table(players, readiness, model.bayes_weights == "trains", model.pessimism)
    run.write(method.game, game)
    return players.iloc[game["chosen"].argmax()]
