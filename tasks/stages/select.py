"""The select stage: the game among the shortlisted strategies."""

from data_lake import results
from railreserve.game.choice import game_table, reason_for
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("select")
def select(run: Run) -> None:
    """Writes `game` and `choice`. With no models to play on, the replay alone decides."""
    strategies, readiness = run.read(results.STRATEGIES), run.read(results.READINESS)
    shortlist = strategies[strategies["shortlisted"]]
    if readiness.empty:
        game = results.GAME.empty()
        chosen = shortlist.sort_values("validation_delay_min", kind="stable").iloc[0]
    else:
        model, players = run.settings.model, shortlist["strategy"].tolist()
        game = game_table(players, readiness, model.bayes_weights == "trains", model.pessimism)
        chosen = shortlist[game["chosen"].to_numpy()].iloc[0]
    run.write(results.GAME, game)

    tried = (run.read(results.DAYS)["role"] == "validation").any()
    reason = reason_for(chosen, strategies, len(game)) if tried else "too_few_days"
    run.write_json(
        results.CHOICE, {"strategy": chosen["strategy"], "kind": chosen["kind"], "reason": reason}
    )
