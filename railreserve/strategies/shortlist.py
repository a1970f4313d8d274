"""Which admissible strategies are worth the game."""

import pandas as pd


def shortlisted(strategies: pd.DataFrame, within_pct: float) -> pd.Series:
    """Those that beat the present reserves, within a margin of the best worth.

    A strategy beats them when it has no `why_not`. If none does, the present ones stand alone.
    The published method's strategies play a game of their own.
    """
    present = strategies["kind"] == "present"
    plays = (
        (strategies["why_not"] == "") & ~present & ~strategies["kind"].str.startswith("section_")
    )
    worth = strategies["validation_worth_min"].where(plays)
    if worth.isna().all():
        return present
    return worth >= worth.max() * (1 - within_pct / 100)
