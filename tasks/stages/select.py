"""The select stage: the game among the shortlisted strategies."""

import pandas as pd

from data_lake import results
from pipeline_config.model import Model
from railreserve.game import play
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
        game = _game(shortlist["strategy"].tolist(), readiness, run.settings.model)
        chosen = shortlist[game["chosen"].to_numpy()].iloc[0]
    run.write(results.GAME, game)

    rivals = strategies.loc[strategies["admissible"], "validation_delay_min"]
    if not (run.read(results.DAYS)["role"] == "validation").any():
        reason = "too_few_days"
    elif chosen["kind"] == "present" and (
        len(shortlist) == 1 or not (rivals < chosen["validation_delay_min"]).any()
    ):
        reason = "nothing_beats_present"
    else:
        reason = "game" if len(game) > 1 else "only_one"
    run.write_json(
        results.CHOICE, {"strategy": chosen["strategy"], "kind": chosen["kind"], "reason": reason}
    )


def _game(strategies: list[str], readiness: pd.DataFrame, settings: Model) -> pd.DataFrame:
    payoff = readiness.pivot(index="strategy", columns="section", values="readiness")
    trains = readiness.groupby("section")["trains"].first()[payoff.columns]
    weights = trains if settings.bayes_weights == "trains" else None
    game = play(payoff.loc[strategies], weights, settings.pessimism)
    return pd.DataFrame(
        {
            "strategy": strategies,
            **game.scores,
            "votes": [len(won) for won in game.wins],
            "chosen": [row == game.chosen for row in range(len(strategies))],
            "wins": [" ".join(won) for won in game.wins],
        }
    )
