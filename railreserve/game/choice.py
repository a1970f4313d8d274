"""The game among a run's strategies, and the reason for its outcome."""

import pandas as pd

from railreserve.game.criteria import play

BROKEN_LIMITS = ("journey_time", "conflict", "capacity")


def players_of(strategies: pd.DataFrame, method: str) -> pd.DataFrame:
    """The rows of `strategies` that play, with whether each is `eligible` to win.

    The user's own always play. Replay lets only its shortlist win, and lists it by worth so that
    worth settles a tie. The published method lets any strategy by section and class win that
    keeps the limits, and a tie goes to today's reserves or else to the one that adds least.
    """
    kind, own = strategies["kind"], strategies["kind"] == "user"
    if method == "published":
        entered = own | kind.isin(["present", "norm"]) | kind.str.startswith("section_")
        eligible = ~strategies["why_not"].isin(BROKEN_LIMITS) | (kind == "present")
        order = strategies["extra_time_pct"].mask(kind == "present", -float("inf"))
    else:
        entered, eligible = own | strategies["shortlisted"], strategies["shortlisted"]
        order = -strategies["validation_worth_min"]
    players = strategies.assign(eligible=eligible, order=order)[entered]
    return players.sort_values(["eligible", "order"], ascending=[False, True], kind="stable")


def game_table(
    players: pd.DataFrame, readiness: pd.DataFrame, by_trains: bool, pessimism: float
) -> pd.DataFrame:
    """A row for each of `players_of`. `readiness` has one for each strategy and section."""
    payoff = readiness.pivot(index="strategy", columns="section", values="readiness")
    trains = readiness.groupby("section")["trains"].first()[payoff.columns]
    names, eligible = players["strategy"].tolist(), players["eligible"].to_numpy(bool)
    game = play(payoff.loc[names], trains if by_trains else None, pessimism, eligible)
    return pd.DataFrame({"strategy": names, **game.scores}).assign(
        votes=[len(won) for won in game.wins],
        chosen=[row == game.chosen for row in range(len(names))],
        wins=[" ".join(won) for won in game.wins],
        eligible=eligible,
    )


def reason_for(chosen: pd.Series, strategies: pd.DataFrame, played: bool) -> str:
    """Why replay chose a row of `strategies`, once they were tried on validation days."""
    rivals = strategies.loc[strategies["admissible"], "validation_delay_min"]
    beaten = strategies["shortlisted"].sum() > 1 and (rivals < chosen["validation_delay_min"]).any()
    if chosen["kind"] == "present" and not beaten:
        return "nothing_beats_present"
    return "game" if played else "only_one"
