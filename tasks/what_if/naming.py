"""Finds the stations, sections and places that an engineer names."""

from difflib import get_close_matches
from itertools import chain, product

import numpy as np
import pandas as pd

from data_lake.reading.names import name_key
from data_lake.schemas import RESTRICTIONS
from pipeline_config.errors import Refusal
from railreserve.restrictions import unplaced
from railreserve.strategies.choices import section_spellings
from tasks.runtime.station_names import StationNames
from tasks.what_if.published import PublishedAnnex

DIRECTIONS = ("both", "forward", "backward")


def known_station(names: StationNames, name: str) -> str:
    """The code of a station of the network, from its code or either of its names."""
    found = names.codes(name)
    if len(found) > 1:
        raise Refusal(
            "{name!r} names several stations; give one code: {codes}",
            name=name,
            codes=", ".join(found),
        )
    if not found:
        nearest = get_close_matches(name, {*chain(*names.spellings.values())}, cutoff=0)
        raise Refusal(
            "the network has no station {name!r}; the nearest are {nearest}",
            name=name,
            nearest=", ".join(map(repr, nearest)),
        )
    return found[0]


def known_section(annex: PublishedAnnex, section: str | None) -> str | None:
    """A section written with its stations' names, respelled with their codes."""
    sections = annex.plan.network.sections
    if not section or any(section in section_spellings(each) for each in sections["section"]):
        return section
    names = annex.names.spellings
    for each in sections.itertuples():
        for ends in product(names[each.from_station], names[each.to_station]):
            written = [name_key(form) for form in section_spellings(" → ".join(ends))]
            if name_key(section) in written:
                return section_spellings(each.section)[written.index(name_key(section))]
    return section


def new_restriction(
    annex: PublishedAnnex,
    name: str,
    speed_kmh: float,
    between: tuple[str, str] | None,
    km: tuple[float, float] | None,
    line: str | None,
    direction: str,
) -> pd.DataFrame:
    """One row of a restrictions table, which lies on the network."""
    plan = annex.plan
    if not 1 <= speed_kmh <= 600:
        raise Refusal("a restriction is from 1 to 600 km/h, not {speed:g}", speed=speed_kmh)
    if direction not in DIRECTIONS:
        raise Refusal(
            "the direction is both, forward or backward, not {direction!r}", direction=direction
        )
    if not (between or km):
        raise Refusal("say where the restriction is: between two stations, or at kilometres")
    if km and not np.isfinite(km).all():
        raise Refusal("the kilometres must be two numbers, such as 12.4 and 13.1")
    cells: dict[str, object] = {
        "restriction": name,
        "speed_kmh": speed_kmh,
        "line": line,
        "direction": direction,
        "valid_from": plan.period.first_day,
    }
    if between:
        cells["from_station"], cells["to_station"] = (
            known_station(annex.names, end) for end in between
        )
    if km:
        cells["from_km"], cells["to_km"] = sorted(km)
    empty = RESTRICTIONS.empty().drop(columns=["source_file", "source_row"])
    row = pd.DataFrame([cells]).reindex(columns=empty.columns).astype(empty.dtypes)
    if unplaced(row, plan.network, plan.stations):
        raise Refusal(
            "the restriction lies on no track, or could lie on several lines. Kilometres need "
            "`km` in the stations table; name the line, or the two stations that it lies between"
        )
    return row
