"""The published calibration, which needs no log: delay one train, and count the late ones.

After Gurin, Prokhorchenko and colleagues, doi:10.18664/1994-7852.193.2020.229812.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railreserve.capacity.weekdays import runs_on
from railreserve.network import Network
from railreserve.replay import PlannedDay, Rules
from railreserve.sir.calibration import MOST_RATE
from railreserve.sir.fitting import evolve
from railreserve.sir.kernels import BETA
from railreserve.sir.observations import ROUNDING_MIN, positions
from railreserve.timetable.calls import is_first, renumbered
from railreserve.timetable.pieces import Pieces

# Our choice. The paper delays one train, but whom a train holds up depends on its hour.
MOST_INJECTIONS = 40


def injected_beta(
    timetable: pd.DataFrame,
    network: Network,
    rules: Rules,
    classes: Sequence[str],
    *,
    delay_min: float,
    threshold_min: float,
    seed: int,
) -> dict[str, np.ndarray]:
    """β for each track type that has trains, from the timetable's busiest day.

    Trains of each class are made to enter a section `delay_min` late, one at a time. With γ = 0,
    β is then searched for that gives the mean count of late trains on that section. Opposing
    trains count too, since on a usual day each direction holds up the other alike.
    """
    runs = runs_on(timetable).reshape(len(timetable), -1)
    day = renumbered(timetable[runs[:, runs[is_first(timetable)].sum(axis=0).argmax()]])
    if day.empty:
        return {}
    replay, pieces = PlannedDay(day, network, rules), Pieces.of(day, network)
    sections, run = network.sections["section"], pieces.table["run"].to_numpy()
    section = positions(pieces.table["section"], sections.tolist())
    train_class = positions(pieces.table["train_class"], classes)
    opposite = _opposites(network)
    first_leg = np.minimum.reduceat(pieces.shares.indices, pieces.shares.indptr[:-1])
    undisturbed = replay.inject(np.zeros(len(day)))["arrival_delay_min"].to_numpy()

    def trains_among(chosen: np.ndarray) -> np.ndarray:
        _, once = np.unique(run[chosen], return_index=True)
        return np.bincount(train_class[chosen][once], minlength=len(classes))

    def injected(piece: int) -> np.ndarray:
        """The section's trains of each class, and the others that one late train made late."""
        leaves_late = delay_min * (np.arange(len(day)) == first_leg[piece] - 1)
        delay = replay.inject(leaves_late)["arrival_delay_min"].to_numpy() - undisturbed
        late = pieces.totals((delay > threshold_min + ROUNDING_MIN).astype(float)) > 0
        here = section == section[piece]
        near = (here | (section == opposite[section[piece]])) & (run != run[piece])
        return np.stack([trains_among(here), trains_among(late & near)])

    track_type, found = network.sections["track_type"].to_numpy()[section], {}
    for track in np.unique(track_type):
        counts = np.zeros((len(classes), 2, len(classes)))
        for source in np.unique(train_class[track_type == track]):
            own = np.flatnonzero((track_type == track) & (train_class == source))
            drawn = np.random.default_rng(seed).permutation(own)[:MOST_INJECTIONS]
            counts[source] = np.mean([injected(piece) for piece in drawn], axis=0)
        found[str(track)] = beta_for(counts[:, 0], counts[:, 1], seed)
    return found


def beta_for(trains: np.ndarray, made_late: np.ndarray, seed: int) -> np.ndarray:
    """The β with which one late train of each class (rows) makes that many others late.

    Percentage error is undefined at a count of zero, so β is 0 where nobody was made late.
    """
    late_in = np.minimum(np.eye(len(trains)), trains)
    late_out = np.minimum(late_in + made_late, trains)
    days = np.stack([trains, late_in, late_out, *[np.zeros_like(late_in)] * 3], axis=1)
    upper = np.vstack([np.zeros((BETA, len(trains))), MOST_RATE * (late_out > late_in)])
    return evolve(days, np.zeros_like(upper), upper, seed)[BETA:]


def planned_passages(pieces: Pieces) -> pd.DataFrame:
    """The timetable's `section`, `train_class` and `next_section`, to count transits from."""
    table = pieces.table
    return table.assign(next_section=table.groupby("run")["section"].shift(-1))


def _opposites(network: Network) -> np.ndarray:
    """For each section, the position of the one that runs the other way, or -1."""
    links, opposite = network.links, np.full(len(network.sections), -1)
    section = positions(links["section"], network.sections["section"].tolist())
    reverse = links["reverse"].to_numpy()
    opposite[section[reverse >= 0]] = section[reverse[reverse >= 0]]
    return opposite
