"""All that the PDF, the workbook and the cards show, worked out once so that they agree."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

import pandas as pd

from data_lake import results
from pipeline_config.messages import Words
from railreserve.annex.side_by_side import CONDITIONS, block_totals, fold_changes, side_by_side
from railreserve.calendar import Period
from tasks.publish.front import Front, front_page

if TYPE_CHECKING:
    from data_lake.versions import Version
    from tasks.runtime.run import Run

Row = dict[str, Any]


@dataclass(frozen=True)
class Edition:
    """One version's content in one language. Its tables name stations in `from_name`, `to_name`."""

    words: Words
    version: str
    period: Period
    front: Front
    conditions: tuple[str, ...]
    """Those under which any train runs."""
    reserves: pd.DataFrame
    """A row for each section of each block: see `side_by_side`."""
    totals: pd.DataFrame
    """A row for each block, with what is known of its train."""
    flags: pd.DataFrame
    changes: pd.DataFrame

    def blocks(self) -> Iterator[tuple[Row, list[Row]]]:
        """Each block's totals, and its sections in running order."""
        sections = rows_of(self.reserves)
        for total in rows_of(self.totals):
            yield total, list(islice(sections, total["sections"]))

    def span(self, row: Row) -> str:
        return f"{self.words.day(row['valid_from'])} – {self.words.day(row['valid_to'])}"

    def when(self, conditions: str) -> str:
        """Conditions with spaces between them, in as few words as will do."""
        names = conditions.split()
        if set(names) >= set(self.conditions):
            return self.words("annex.all_days")
        pairs = [name.split("_") for name in names]
        for place, group in enumerate(("season", "day_kind")):
            if len(pairs) == 2 and pairs[0][place] == pairs[1][place]:
                return self.words.name(group, pairs[0][place])
        return "; ".join(
            f"{self.words.name('season', season)}, {self.words.name('day_kind', kind)}"
            for season, kind in pairs
        )


def rows_of(table: pd.DataFrame) -> Iterator[Row]:
    """Rows of plain Python values, several times faster than `to_dict`."""
    names = list(table.columns)
    columns = (table[name].tolist() for name in names)
    return (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))


def load_edition(run: "Run", version: "Version", previous: str | None) -> Edition:
    """`previous` is the id of the version that the run's changes are counted from."""
    words = Words(run.settings.language)
    names = station_names(run.input("stations"), words.language)

    def named(codes: pd.Series) -> pd.Series:
        return codes.map(names).astype("str").fillna(codes.astype("str")).fillna("")

    def shown(table: pd.DataFrame) -> pd.DataFrame:
        """With station names, and with plain dates: an open end is the period's."""
        ends = {"valid_from": run.period.first_day, "valid_to": run.period.last_day}
        return table.assign(
            from_name=named(table["from_station"]),
            to_name=named(table["to_station"]),
            **{
                c: pd.to_datetime(table[c]).fillna(pd.Timestamp(d)).dt.date for c, d in ends.items()
            },
        )

    annex, trains = run.read(results.ANNEX), run.read(results.TRAINS)
    reserves = shown(side_by_side(annex))
    about = ["train", "number", "train_class", "length_m", "mass_t", "described", "departure_min"]
    trains = trains[about].assign(
        origin=named(trains["origin"]), destination=named(trains["destination"])
    )
    changes = fold_changes(run.read(results.CHANGES))
    ends = annex.drop_duplicates("section")[["section", "from_station", "to_station"]]
    ends = pd.concat([run.read(results.SECTIONS)[list(ends)], ends]).drop_duplicates("section")
    changes = shown(changes.astype({"section": "str"}).merge(ends, how="left", on="section"))
    route = changes["from_name"] + " → " + changes["to_name"]
    changes["section"] = route.where(changes["from_name"] != "", changes["section"])
    return Edition(
        words=words,
        version=version.id,
        period=run.period,
        front=front_page(run, version.id, previous, words),
        conditions=tuple(name for name in CONDITIONS if reserves[name].notna().any()) or CONDITIONS,
        reserves=reserves,
        totals=block_totals(reserves).merge(trains, how="left", on="train"),
        flags=shown(run.read(results.FLAGS)),
        changes=changes,
    )


def station_names(stations: pd.DataFrame, language: str) -> dict[str, str]:
    """Each station's name in a language, for those that have one."""
    names = stations["name_en"].fillna(stations["name"]) if language == "en" else stations["name"]
    return dict(zip(stations["station"][names.notna()], names.dropna(), strict=True))
