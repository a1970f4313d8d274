"""What the report calls stations, sections and strategies."""

from collections.abc import Mapping

import pandas as pd

from pipeline_config.messages import Words
from tasks.publish.outline import strategy_name


def section_names(sections: pd.DataFrame, stations: Mapping[str, str]) -> pd.Series:
    """By section: its id, with each station's code replaced by its name."""
    ids = pd.Index(sections["section"], dtype="str")
    return pd.Series([route_name(section, stations) for section in ids], ids, dtype="str")


def route_name(codes: str, stations: Mapping[str, str], between: str = " → ") -> str:
    """Station codes with a sign between them, as names."""
    return between.join(stations.get(code, code) for code in codes.split(between))


def strategy_names(strategies: pd.DataFrame, words: Words) -> dict[str, str]:
    """By strategy. The allocations are told apart by their caps, and the user's by their names."""

    def name(strategy: str, kind: str, budget_pct: float) -> str:
        if kind == "allocation":
            return words("game.budget", name=words("chart.allocation"), pct=words.short(budget_pct))
        return strategy_name(strategy, kind, words)

    rows = strategies[["strategy", "kind", "budget_pct"]].itertuples(index=False)
    return {row[0]: name(*row) for row in rows}
