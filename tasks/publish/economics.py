"""The appraisal of a run's recommendation, from its backtest and the user's unit costs."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from pipeline_config.settings import Settings
from railreserve.economics import appraise
from tasks.runtime.planning import unit_costs


def economics(backtest_summary: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The fields of an `Appraisal`, as JSON. With no backtest days, its hours are empty."""

    def by_class(name: str) -> dict[str, float]:
        hours = backtest_summary.get(name) or {}
        return {c: hours[c] for c in settings.class_names if hours.get(c) is not None}

    appraisal = appraise(
        by_class("delay_saved_train_hours_per_day"),
        by_class("added_train_hours_per_day"),
        backtest_summary.get("freight_journey_hours_per_day") or 0.0,
        unit_costs(settings),
    )
    return asdict(appraisal)
