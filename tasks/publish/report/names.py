"""What the report calls stations, sections and strategies."""

from collections.abc import Mapping

import pandas as pd

from pipeline_config.messages import Words


def section_names(sections: pd.DataFrame, stations: Mapping[str, str]) -> pd.Series:
    """By section: its id, with each station's code replaced by its name."""
    ids = pd.Index(sections["section"], dtype="str")
    return pd.Series([route_name(section, stations) for section in ids], ids, dtype="str")


def route_name(codes: str, stations: Mapping[str, str], between: str = " → ") -> str:
    """Station codes with a sign between them, as names."""
    return between.join(stations.get(code, code) for code in codes.split(between))


def strategy_names(strategies: pd.DataFrame, words: Words) -> dict[str, str]:
    """By strategy. The allocations are told apart by their budgets."""
    return {
        row.strategy: (
            words("game.budget", name=words("strategy.allocation"), pct=words.short(row.budget_pct))
            if row.kind == "allocation"
            else words.name("strategy", row.kind)
        )
        for row in strategies.itertuples()
    }
