"""The delay that it causes to the trains that do keep a timetable."""

import numpy as np
import pandas as pd

from railreserve.network import Network, lay_on_links
from railreserve.replay import RecordedDays, Rules
from railreserve.timetable.calls import by_leg, renumbered


def held_up_min(log: pd.DataFrame, network: Network, rules: Rules) -> pd.DataFrame:
    """By `section` and unscheduled `train_class`: `holds_others_min`, on a mean day of the log.

    It is the knock-on delay that arises there in replay, and does not without those trains.
    """

    def knock_on_min(calls: pd.DataFrame) -> np.ndarray:
        replayed = RecordedDays(calls, network, rules).replay(np.zeros(len(calls)))
        known = replayed["knock_on_min"].groupby(calls["run"]).ffill().fillna(0)
        return by_leg(calls, known.to_numpy()).clip(0)

    loose, with_all = log["unscheduled"].to_numpy(), knock_on_min(log)
    found = [pd.DataFrame({"section": [], "train_class": [], "holds_others_min": []})]
    for train_class in log.loc[loose, "train_class"].unique() if not loose.all() else ():
        stays = ~(loose & (log["train_class"] == train_class).to_numpy())
        others = renumbered(log[stays])
        caused = (with_all[stays] - knock_on_min(others)).clip(0) * ~loose[stays]
        laid = lay_on_links(others, network)
        share = laid["leave_share"] - laid["enter_share"]
        section = network.links["section"].to_numpy()[laid["link"]]
        total = (caused[laid["row"]] * share).groupby(section).sum()
        a_day = (total / log["service_date"].nunique()).rename("holds_others_min")
        found.append(a_day.rename_axis("section").reset_index().assign(train_class=train_class))
    return pd.concat(found).astype({"section": "str", "train_class": "str"})
