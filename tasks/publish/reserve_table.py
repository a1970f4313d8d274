"""The printed table of a train's sections, which the annex and the cards share."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby

from data_lake.formats.clock import DAY_S, clock
from pipeline_config.messages import Words
from tasks.publish.edition import Edition, Row
from tasks.publish.fonts import BOLD, BOLD_DIGITS, DIGIT_WIDTH, DIGITS
from tasks.publish.pages import LEADING, Cell, Pages

SIGNS = 9  # in a column of numbers
KEPT_ROWS = 12  # a shorter block is not split between pages


@dataclass(frozen=True)
class ReserveTable:
    """Sections down the page; across it, some of today's minutes and then the reserves."""

    pages: Pages
    edition: Edition
    today: tuple[str, ...]
    reserves_title: str
    size: float

    def x_of(self, column: int) -> float:
        """Where a column of numbers starts."""
        columns = len(self.today) + len(self.edition.conditions)
        return self.pages.width - (columns - column) * SIGNS * DIGIT_WIDTH * self.size - 2

    def head(self) -> None:
        for cells in self.titles:
            self.pages.row(cells, 0.85 * self.size, shade=True)

    @cached_property
    def titles(self) -> list[list[Cell]]:
        words, first = self.edition.words, len(self.today)
        width = self.x_of(1) - self.x_of(0)
        pairs = [name.split("_") for name in self.edition.conditions]
        seasons, column = [], first
        for season, group in groupby(season for season, _ in pairs):
            count = len(list(group))
            x, title = self.x_of(column) + width / 4, words(f"season.{season}")
            seasons.append(Cell(title, x, (count - 0.25) * width, BOLD, 0.5))
            column += count
        titles = [words(f"head.{name}") for name in (*self.today, *(kind for _, kind in pairs))]
        # The title reaches left, where it is wider than a single season's columns.
        span = max(len(pairs), 4) * width
        align = 0.7 if span == len(pairs) * width else 1
        over = Cell(self.reserves_title, self.x_of(column) - span, span, BOLD, align)
        cells = [Cell(title, self.x_of(i), width, align=1) for i, title in enumerate(titles)]
        return [[over], seasons, [Cell(words("column.section"), 2, 0), *cells]]

    def keep(self, sections: list[Row]) -> None:
        """Makes room for a block's title and its rows, or for the first few of many."""
        rows = len(sections) if len(sections) <= KEPT_ROWS else 3
        self.pages.keep((rows + 5) * self.size * LEADING)

    def body(self, total: Row, sections: list[Row]) -> None:
        """A section whose reserve changes is bold where today's reserve stands beside it."""
        words, conditions, x = self.edition.words, self.edition.conditions, self.x_of(0)
        columns, compares = (*self.today, *conditions), "reserve_now_min" in self.today
        for row in sections:
            remarks = [f"⚠ {words.names('flag', row['flag'])}"] if row["flag"] else []
            if row["basis"] != total["basis"] and compares:
                remarks.append(f"({words.names('basis', row['basis'])})")
            name = " ".join([row["from_name"], "→", row["to_name"], *remarks])
            changes = compares and any(
                abs(row[c] - row["reserve_now_min"]) > 0.005 for c in conditions
            )
            digits = Cell(figures(words, row, columns), x, 0, BOLD_DIGITS if changes else DIGITS)
            self.pages.row([Cell(name, 2, x - 2), digits], self.size, rule=True)
        digits = Cell(figures(words, total, columns), x, 0, BOLD_DIGITS)
        self.pages.row([Cell(words("column.total"), 2, 0, BOLD), digits], self.size)


def figures(words: Words, row: Row, columns: tuple[str, ...]) -> str:
    """A row's numbers as one text of fixed-width columns: drawing them singly is far slower."""
    return "".join([figure(words.language, row[c] if row[c] == row[c] else None) for c in columns])


@cache
def figure(language: str, value: float | None) -> str:
    return Words(language).number(float("nan") if value is None else value).rjust(SIGNS)


def departure(total: Row) -> str:
    return clock(round(total["departure_min"] * 60) % DAY_S).removesuffix(":00")


def train_title(words: Words, total: Row) -> str:
    train = f"{words('column.train')} {total['train']}"
    return f"{train} · {total['origin']} {departure(total)} → {total['destination']}"


def train_facts(words: Words, total: Row) -> str:
    """Class, length and mass. A star marks a length and mass that are the class's defaults."""
    return words(
        "annex.train_facts",
        train_class=words.name("class", total["train_class"]),
        length=words.number(total["length_m"], 0),
        mass=words.number(total["mass_t"], 0),
        star="" if total["described"] else "*",
    )
