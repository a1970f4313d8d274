"""Where each link lies on its line: kilometres, length and gradient."""

from collections import defaultdict

import numpy as np
import pandas as pd

from railreserve.network import Network

MEAN_SPEED_SHARE = 0.7  # of the speed allowed; our assumption
"""Where a length is unknown, trains are taken to average this share of the speed allowed."""
LEAST_LINK_KM = 0.01
FASTEST_KM_PER_MIN = 5.0  # 300 km/h: beyond it the kilometres must be of two lines


def measured_links(network: Network, stations: pd.DataFrame, top_speed_kmh: float) -> pd.DataFrame:
    """The network's links with `line, from_km, to_km, line_speed_kmh, gradient_permille`.

    Every link has a `length_km`; `estimated` marks those worked out from the running time.
    The gradient is positive uphill in the link's direction, and 0 where unknown.
    """
    links = network.links
    table = stations.reindex(columns=["station", "line", "km", "gradient_permille"])
    table = table.set_index("station")
    links = pd.concat([links, _kilometres(links, table.dropna(subset="km"))], axis=1)
    line_speed = links["section"].map(network.sections.set_index("section")["line_speed_kmh"])
    rise_km = links["to_km"] - links["from_km"]
    known_km = rise_km.abs().fillna(links["length_km"])
    speed_kmh = MEAN_SPEED_SHARE * np.fmin(line_speed.astype(float), top_speed_kmh)
    length_km = known_km.fillna(links["typical_min"] / 60 * speed_kmh)
    line_of = table["line"].astype(object).fillna("")
    # A junction's gradient is that of the line under which the table lists it.
    gradients = [
        links[end].map(table["gradient_permille"]).where(links[end].map(line_of) == links["line"])
        for end in ("from_station", "to_station")
    ]
    gradient = pd.concat(gradients, axis=1).astype(float).mean(axis=1) * np.sign(rise_km)
    return links.assign(
        length_km=length_km.clip(lower=LEAST_LINK_KM),
        estimated=known_km.isna(),
        line_speed_kmh=line_speed.astype(float),
        gradient_permille=gradient.fillna(0.0),
    )


def _kilometres(links: pd.DataFrame, located: pd.DataFrame) -> pd.DataFrame:
    """A line goes on from its last listed station to a junction listed under another line."""
    line = located["line"].astype(object).fillna("").to_dict()
    km = located["km"].to_dict()
    neighbours = defaultdict(set)
    for a, b in zip(links["from_station"], links["to_station"], strict=True):
        neighbours[a].add(b)
        neighbours[b].add(a)

    def beyond(last: str, junction: str, length_km: float, typical_min: float) -> float:
        behind = [other for other in neighbours[last] if line.get(other) == line[last]]
        if len(behind) > 1 or len(neighbours[last]) - len(behind) > 1:
            return np.nan
        carried_km = km.get(junction, np.nan) - km[last]
        sign = np.sign(km[last] - km[behind[0]] if behind else carried_km)
        if length_km > 0:
            return km[last] + sign * length_km
        carries_on = 0 < sign * carried_km <= FASTEST_KM_PER_MIN * typical_min
        return km[junction] if carries_on else np.nan

    def place(a: str, b: str, *size: float) -> tuple[str | None, float, float]:
        if a in line and line[a] == line.get(b):
            return line[a], km[a], km[b]
        if a in line and not np.isnan(far_km := beyond(a, b, *size)):
            return line[a], km[a], far_km
        return None, np.nan, np.nan

    rows = []
    columns = links[["from_station", "to_station", "length_km", "typical_min"]]
    for a, b, *size in columns.itertuples(index=False):
        # Both directions must agree on the line, so the same end is asked first.
        for step in (1, -1) if a < b else (-1, 1):
            name, *ends_km = place(*(a, b)[::step], *size)
            if name is not None:
                break
        rows.append((name, *ends_km[::step]))
    frame = pd.DataFrame(rows, columns=["line", "from_km", "to_km"], index=links.index)
    return frame.astype({"from_km": float, "to_km": float})
