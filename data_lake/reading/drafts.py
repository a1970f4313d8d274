"""Drafts a layout for a file that fits none, from what its headers and first rows suggest."""

import json
import re
from collections.abc import Iterator, Sequence

from data_lake.reading.columns import NEEDED, spellings
from data_lake.reading.headers import Header, Vocabulary
from data_lake.reading.names import name_key
from pipeline_config.messages import Words

# Parts of headers in the languages of Europe's railways. They only guide a draft.
ARRIVAL = r"arr|ank|aank|llegada|przyj|prij|приб|(?:^|[\W_])an(?:[\W_]|$)"
DEPARTURE = r"dep|abf|avg|vertrek|salida|partenza|odj|відпр|отпр|(?:^|[\W_])ab(?:[\W_]|$)"
PLANNED = r"plan|sched|soll|prev|prév|th[eé]or|book|rozk|план|граф|розк"
ACTUAL = r"act|r[eé][ae]l|ist|obs|effet|utf|rzecz|факт"
DELAY = r"delay|late|versp|retard|ritardo|retraso|vertraging|opóź|запізн"
CLOCK, DATE = r".*\d[:.]\d\d.*|\d{1,4}|\d{10,13}", r"\d{1,4}[-./]\w{1,3}[-./]\d{2,4}.*|\d{8}"
# Column: what its header has, and what its cells look like.
SIGNS = {
    "arrival_delay_min": ((ARRIVAL, DELAY), r"[-+\d.,]+"),
    "departure_delay_min": ((DEPARTURE, DELAY), r"[-+\d.,]+"),
    "planned_arrival": ((ARRIVAL, PLANNED), CLOCK),
    "actual_arrival": ((ARRIVAL, ACTUAL), CLOCK),
    "planned_departure": ((DEPARTURE, PLANNED), CLOCK),
    "actual_departure": ((DEPARTURE, ACTUAL), CLOCK),
    "service_date": ((r"dat|day|tag|dag|jour|fecha|giorno|дат",), DATE),
    "category": ((r"categ|kategor|typ|gattung|soort|тип",), ".+"),
    "train": ((r"tr[ae]i?n|zug|tåg|poci[aą]g|vlak|juna|поїзд|n[uú]m|nr",), r".*\d.*"),
    "station": ((r"sta[tczn]|stop|halt|bahnhof|gare|estac|plats|asema|станц",), ".+"),
}
USUAL_DELAY_COLUMNS = (
    "service_date",
    "train",
    "station",
    "planned_arrival",
    "actual_arrival",
    "planned_departure",
    "actual_departure",
)


def draft_layout(name: str, kind: str, header: Header, words: Words) -> str:
    """TOML for the settings. What could not be guessed is left in comments."""
    has_header = bool(header.known) or not any(re.fullmatch(DATE, c) for c in header.names)
    rows = header.sample if has_header else [header.names, *header.sample]
    cells = [
        [row[at].strip() for row in rows if at < len(row) and row[at].strip()]
        for at in range(len(header.names))
    ]
    places = [
        _quoted(title) if has_header and title else str(at + 1)
        for at, title in enumerate(header.names)
    ]
    found = _guesses(kind, header.names if has_header else [""] * len(cells), cells)
    needed = USUAL_DELAY_COLUMNS if kind == "delays" else [group[0] for group in NEEDED[kind]]

    def example(at: int) -> str:
        return _quoted(cells[at][0][:40]) if cells[at] else '""'

    def lines() -> Iterator[str]:
        yield f"# {words('draft.about')}"
        yield from ("[[reading.layouts]]", f"name = {_quoted(name)}", f'kind = "{kind}"', "")
        yield "[reading.layouts.columns]"
        for column in dict.fromkeys([*needed, *found]):
            if column in found:
                yield f"{column} = {places[found[column]]}  # {example(found[column])}"
            elif f"{column.removeprefix('actual_')}_delay_min" not in found:
                yield f'# {column} = "?"'
        if others := [at for at in range(len(places)) if at not in found.values()]:
            yield f"\n# {words('draft.others')}"
            yield from (f"#   {places[at]}: {example(at)}" for at in others[:60])

    return "\n".join(lines())


def _guesses(kind: str, titles: Sequence[str], cells: list[list[str]]) -> dict[str, int]:
    found = {column: at[0] for column, at in Vocabulary(kind).match(titles).sources.items()}
    for column, (parts, form) in SIGNS.items():
        for at, title in enumerate(map(name_key, titles)):
            named = all(re.search(part, title) for part in parts)
            named |= column == "service_date" and not title and bool(cells[at])
            free = column in spellings(kind) and column not in found and at not in found.values()
            if free and named and all(re.fullmatch(form, cell) for cell in cells[at]):
                found[column] = at
    return found


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", " ")
