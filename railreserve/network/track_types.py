"""Which links are single track: those given so, and those where opposing trains wait.

The thresholds are our assumptions. Trains that never meet prove nothing, as a regular-interval
timetable keeps them apart on most links of a double line too.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from railreserve.network.laying import lay_on_links, passage_times
from railreserve.network.model import Network

DAY_MIN = 1440
PLANNED_MEETING_MIN, ACTUAL_MEETING_MIN = 0.01, 1.5
"""Opposing trains met if they were on a link together so long; clocks are read to the minute."""
LEAST_DWELL_MIN = 1.0
HELD_MIN, FOLLOWS_MIN = 1.0, 3.0
"""A train waited if it was ready over a minute before the link cleared, and left within three."""
OCCASIONS, MEETING_SHARE = 3, 0.005
"""Fewer waits or meetings may be chance or wrong times, as may meetings of so few passages."""
WAITS_A_MEETING = 2


def with_track_types(network: Network, *evidence: pd.DataFrame) -> Network:
    """Settles `single` and `track_basis` of each link, and the sections' missing `track_type`.

    The evidence is calls frames: a log, with `service_date` and its delays, or a timetable.
    Between passing loops trains cannot wait, so a stretch of links on which opposing trains are
    never planned to meet is judged as one.
    """
    links, sections = network.links, network.sections
    reverse, section = links["reverse"].to_numpy(), links["section"]
    given = section.map(sections.set_index("section")["track_type"]).to_numpy(object)
    stated = (given == "single") | (given == "double")
    passed, met, waits, overlaps = np.zeros((4, len(links)))
    for calls in evidence:
        if len(calls) and (~stated & (reverse >= 0)).any():
            counts = _encounters(calls, network, ~stated & (reverse >= 0))
            passed, met, waits, overlaps = np.add([passed, met, waits, overlaps], counts)
    two_way = (reverse >= 0) & (passed > 0) & (passed[reverse] > 0)
    met, waits, overlaps = (np.where(two_way, n + n[reverse], 0) for n in (met, waits, overlaps))
    apart = two_way & _seldom(met, passed + passed[reverse])
    stretch = np.cumsum(~apart | ~np.roll(apart, 1) | (section != section.shift()).to_numpy())
    waits, crossed = (np.bincount(stretch, n)[stretch] for n in (waits, overlaps))
    waiting = apart & (waits >= np.maximum(OCCASIONS, WAITS_A_MEETING * crossed))
    basis = {
        "given": stated,
        "one_way": ~two_way,
        "met": ~apart,
        "waits": waiting & waiting[reverse],
        "ran_together": overlaps >= np.maximum(OCCASIONS, waits),
        "never_met": given == "mixed",
    }
    found = np.select(list(basis.values()), list(basis), "unsure")
    found[found == "ran_together"] = "met"
    single = (given == "single") | np.isin(found, ["waits", "never_met"])
    links = links.assign(single=single, track_basis=pd.Series(found, dtype="str"))
    share = sections["section"].map(links.groupby("section")["single"].mean())
    seen = pd.Series(
        np.select([share == 1, share == 0], ["single", "double"], "mixed"), dtype="str"
    )
    settled = replace(
        network,
        links=links,
        sections=sections.assign(track_type=sections["track_type"].fillna(seen)),
    )
    settled._ways.update(network._ways)
    return settled


def _seldom(meetings: np.ndarray, passages: np.ndarray) -> np.ndarray:
    return meetings < np.maximum(OCCASIONS, MEETING_SHARE * passages)


def _encounters(calls: pd.DataFrame, network: Network, asked: np.ndarray) -> np.ndarray:
    """For each link: its passages, planned meetings, waits to enter, and meetings as run.

    One day stands for every day, so its meetings count in full.
    """
    reverse = network.links["reverse"].to_numpy()

    def count(link: np.ndarray) -> np.ndarray:
        return np.bincount(link, minlength=len(reverse))

    laid = lay_on_links(calls, network)
    laid = laid[asked[laid["link"]]]
    link, row = laid["link"].to_numpy(), laid["row"].to_numpy()
    enter, leave = passage_times(calls, laid)
    if dated := "service_date" in calls:
        day = (calls["service_date"] - calls["service_date"].min()).dt.days.to_numpy()
        base = day[row] * float(DAY_MIN)
    else:
        base = enter % DAY_MIN - enter
    clears = _opposing_clears(link, reverse, base + enter, base + leave) - base
    days = calls["service_date"].nunique() if dated else 1
    meetings = count(link[np.minimum(clears, leave) - enter > PLANNED_MEETING_MIN])
    passed, met = count(link), meetings * max(OCCASIONS / days, 1)

    run = calls["run"].to_numpy()
    # A train that starts late may be waiting for its stock, which the opposing train brings.
    from_stop = (laid["enter_share"] == 0).to_numpy() & (row > 1) & (run[row - 2] == run[row])
    came = calls["planned_arrival_min"].to_numpy()[row - 1]
    ready, known = came + LEAST_DWELL_MIN, np.ones(len(link), bool)
    if dated and "arrival_delay_min" in calls:
        arrival, departure = (
            calls[f"{at}_delay_min"].to_numpy() for at in ("arrival", "departure")
        )
        out, into = departure[row - 1], arrival[row]
        ready = np.fmax(enter, came + arrival[row - 1] + (enter - came).clip(0, LEAST_DWELL_MIN))
        if "unscheduled" in calls:
            ready = np.where(calls["unscheduled"].to_numpy()[row], came + LEAST_DWELL_MIN, ready)
        enter, leave = (
            time + out + (into - out) * laid[share].to_numpy()
            for time, share in ((enter, "enter_share"), (leave, "leave_share"))
        )
        known = ~np.isnan(enter) & _seldom(met + met[reverse], passed + passed[reverse])[link]
        clears = np.full(len(link), -np.inf)
        times = ((base + time)[known] for time in (enter, leave))
        clears[known] = _opposing_clears(link[known], reverse, *times) - base[known]
    else:
        # At a junction, trains are planned to wait for each other's passengers.
        section = network.links["section"]
        from_stop &= (section == section.shift()).to_numpy()[link]
    inside = np.minimum(clears, leave) - enter
    waited = from_stop & (clears > ready + HELD_MIN) & (inside >= -FOLLOWS_MIN) & (inside <= 0.5)
    return np.array([passed, met, count(link[waited]), count(link[inside > ACTUAL_MEETING_MIN])])


def _opposing_clears(
    link: np.ndarray, reverse: np.ndarray, enter_min: np.ndarray, leave_min: np.ndarray
) -> np.ndarray:
    """For each passage, when the last opposing train to enter before it left the link."""
    clears = np.full(len(link), -np.inf)
    if not len(link):
        return clears
    leave_min = enter_min + (leave_min - enter_min).clip(0, DAY_MIN)
    # Each track has its own stretch of one time axis, so that one sort serves them all.
    span_min = np.ceil(leave_min.max() - enter_min.min()) + DAY_MIN
    offset_min = np.minimum(link, reverse[link]) * span_min
    order = np.argsort(enter_min + offset_min)
    ends_min, outward = (leave_min + offset_min)[order], (link < reverse[link])[order]
    out, back = (np.maximum.accumulate(np.where(s, ends_min, -np.inf)) for s in (outward, ~outward))
    clears[order] = np.where(outward, back, out)
    return np.round(clears - offset_min, 4)
