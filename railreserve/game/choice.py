"""The game among a run's strategies, and the reason for its outcome."""

import pandas as pd

from railreserve.game.criteria import play


def game_table(
    players: list[str], readiness: pd.DataFrame, by_trains: bool, pessimism: float
) -> pd.DataFrame:
    """A row for each player. `readiness` has one for each strategy and section."""
    payoff = readiness.pivot(index="strategy", columns="section", values="readiness")
    trains = readiness.groupby("section")["trains"].first()[payoff.columns]
    game = play(payoff.loc[players], trains if by_trains else None, pessimism)
    return pd.DataFrame({"strategy": players, **game.scores}).assign(
        votes=[len(won) for won in game.wins],
        chosen=[row == game.chosen for row in range(len(players))],
        wins=[" ".join(won) for won in game.wins],
    )


def reason_for(chosen: pd.Series, strategies: pd.DataFrame, players: int) -> str:
    """Why a row of `strategies` was chosen, once they were tried on validation days."""
    rivals = strategies.loc[strategies["admissible"], "validation_delay_min"]
    beaten = strategies["shortlisted"].sum() > 1 and (rivals < chosen["validation_delay_min"]).any()
    if chosen["kind"] == "present" and not beaten:
        return "nothing_beats_present"
    return "game" if players > 1 else "only_one"
