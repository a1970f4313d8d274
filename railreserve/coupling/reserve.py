"""How much earlier units must reach the coupling station, given how late they have been."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railreserve.errors import InputError

FEWEST_RECORDS = 10
STEP_MIN = 0.5


@dataclass(frozen=True)
class CouplingReserve:
    """A reserve for each unit, and how often the coupled train would leave on time."""

    reserve_min: tuple[float, ...]
    records: tuple[int, ...]
    on_time_pct: float
    on_time_without_pct: float


def arrival_delays(
    log: pd.DataFrame, station: str, previous: str, trains: Collection[str] = ()
) -> np.ndarray:
    """Recorded delays in minutes on arrival at `station`, from a delay log in running order.

    They are those of `trains` or, with none named, of the runs that came by way of `previous`.
    """
    if trains:
        wanted = log["train"].isin(list(trains))
    else:
        wanted = (log["station"] == previous).groupby([log["service_date"], log["train"]]).cummax()
    arrivals = log[wanted & (log["station"] == station) & ~log["cancelled"]]
    delays_min = arrivals["arrival_delay_min"].dropna().to_numpy(float)
    if len(delays_min) < FEWEST_RECORDS:
        which = (
            InputError("of trains {trains}", trains=", ".join(trains))
            if trains
            else InputError("from {station}", station=previous)
        )
        raise InputError(
            "the log has {found} arrivals at {station} {which}, and a coupling reserve needs "
            "{least}; name stations and trains as the log does, or add days",
            found=len(delays_min),
            station=station,
            which=which,
            least=FEWEST_RECORDS,
        )
    return delays_min


def coupling_reserve(
    delays_min: Sequence[ArrayLike], reliability_pct: float = 90
) -> CouplingReserve:
    """The least total reserve, in half minutes, that has every unit in on time that often.

    `delays_min` holds the recorded arrival delays of each unit. The units come by different
    lines, so their delays are taken to be independent.
    """
    if not 0 < reliability_pct <= 100:
        raise InputError("reliability_pct must be above 0 and at most 100")
    needs = [np.ceil(np.round(np.maximum(d, 0) / STEP_MIN, 6)) * STEP_MIN for d in delays_min]
    options = [np.union1d(need, 0) for need in needs]
    in_time = [
        np.searchsorted(np.sort(need), option, side="right") / len(need)
        for need, option in zip(needs, options, strict=True)
    ]
    chance_pct = 100 * reduce(np.multiply.outer, in_time)
    total_min = reduce(np.add.outer, options)
    total_min = np.where(chance_pct >= reliability_pct - 1e-9, total_min, np.inf)
    best = np.where(total_min == total_min.min(), chance_pct, -1).argmax()
    choice = np.unravel_index(best, chance_pct.shape)
    return CouplingReserve(
        reserve_min=tuple(float(option[i]) for option, i in zip(options, choice, strict=True)),
        records=tuple(len(need) for need in needs),
        on_time_pct=float(chance_pct[choice]),
        on_time_without_pct=float(chance_pct.flat[0]),
    )
