"""`railreserve simulate game`: a payoff matrix from a CSV file, and its outcome."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pipeline_config.errors import Refusal
from pipeline_config.toml_file import read_text
from railreserve.game import play


def play_file(path: Path, weights: Sequence[float] | None, pessimism: float) -> dict[str, Any]:
    """The game as JSON values. `tied` has the strategies with as many votes as the winner."""
    sections, payoffs = _read(path)
    game, names = play(list(payoffs.values()), weights, pessimism), list(payoffs)
    votes = {name: len(won) for name, won in zip(names, game.wins, strict=True)}
    winner = names[game.chosen]
    return {
        "winner": winner,
        "tied": [name for name in names if name != winner and votes[name] == votes[winner]],
        "strategies": names,
        "sections": sections,
        "scores": {
            criterion: dict(zip(names, scores.tolist(), strict=True))
            for criterion, scores in game.scores.items()
        },
        "best": {
            criterion: [
                name for name, won in zip(names, game.wins, strict=True) if criterion in won
            ]
            for criterion in game.scores
        },
        "votes": votes,
    }


def _read(path: Path) -> tuple[list[str], dict[str, list[float]]]:
    """The sections, and each strategy's payoffs. With `;` or tabs, commas may be decimal."""
    text = read_text(path)
    reader = csv.reader(
        io.StringIO(text), delimiter=max(",;\t", key=text.lstrip().partition("\n")[0].count)
    )
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error:
        rows = []
    rows = [(line, cells) for line, cells in rows if any(cells)]
    while rows and not any(cells[-1] for _, cells in rows):  # a spreadsheet's empty columns
        rows = [(line, cells[:-1]) for line, cells in rows]
    heading = rows[0][1][1:] if rows else []
    if len(rows) < 2 or all(0 < _number(cell) < 1 for cell in heading):
        raise Refusal(
            "{path} needs a heading row that names the sections, then a row for each strategy: "
            "its name and its payoff on each section.",
            path=path,
        )
    payoffs: dict[str, list[float]] = {}
    for line, (name, *cells) in rows[1:]:
        if not name or name in payoffs:
            raise Refusal(
                "{path}, line {line}: give the strategy a name of its own.", path=path, line=line
            )
        if len(cells) != len(heading):
            raise Refusal(
                "{path}, line {line}: {found} payoffs for {sections} sections. Give one for each.",
                path=path,
                line=line,
                found=len(cells),
                sections=len(heading),
            )
        payoffs[name] = [_number(cell) for cell in cells]
        for section, cell, number in zip(heading, cells, payoffs[name], strict=True):
            if not math.isfinite(number):
                raise Refusal(
                    "{path}, line {line}: the payoff on {section} is {cell!r}. Write a number.",
                    path=path,
                    line=line,
                    section=section,
                    cell=cell,
                )
    return heading, payoffs


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
