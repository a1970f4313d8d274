"""What a planner should check where the number of tracks was not given."""

import pandas as pd

from railreserve.network import Network
from railreserve.replay import Rules
from railreserve.replay.conflicts import crossing_conflicts

MEETING = ["from_station", "to_station", "train", "other_train"]


def track_doubts(network: Network) -> pd.DataFrame:
    """Each `section` with any: its `links`, those `guessed` single and those `unsure`.

    Both directions share their tracks, so only one is listed.
    """
    links = network.links
    links = links.assign(
        links=1, guessed=network.guessed_single, unsure=links["track_basis"] == "unsure"
    )
    first = links.index.to_series().groupby(links["section"]).transform("min")
    back = links["reverse"].where(links["reverse"] >= 0).groupby(links["section"]).transform("min")
    counts = links[~(back < first)].groupby("section")[["links", "guessed", "unsure"]].sum()
    counts = counts[counts["guessed"] + counts["unsure"] > 0]
    return counts.sort_values(["guessed", "unsure"], ascending=False, kind="stable").reset_index()


def new_meetings(
    today: pd.DataFrame, proposed: pd.DataFrame, network: Network, rules: Rules
) -> pd.DataFrame:
    """The `MEETING`s that the proposal adds on unsure links: conflicts, if those are single."""
    unsure = network.links["track_basis"] == "unsure"
    if not unsure.any():
        return pd.DataFrame(columns=MEETING)
    feared = network.with_single(unsure.to_numpy())
    before, after = (
        crossing_conflicts(timetable, feared, rules)[MEETING] for timetable in (today, proposed)
    )
    known = set(map(frozenset, before.to_numpy().tolist()))
    new = [frozenset(meeting) not in known for meeting in after.to_numpy().tolist()]
    return after.loc[new].drop_duplicates().sort_values(MEETING)
