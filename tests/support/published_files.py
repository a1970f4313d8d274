"""Reads a version's files back with other libraries than those that wrote them.

Reserves are {(train, valid_from, condition): [each section's minutes, ..., their total]}.
Times are {train: a set of its timings}, a timing being each call's (arrival, departure).
"""

import csv
import json
import re
from collections import defaultdict
from datetime import datetime, time

import numpy as np
import openpyxl
from pypdf import PdfReader

MINUTES = (
    "scheduled_min",
    "minimum_min",
    "restriction_loss_min",
    "reserve_now_min",
    "reserve_recommended_min",
)
CONDITIONS = ("summer_workday", "summer_weekend", "winter_workday", "winter_weekend")
FIGURE = re.compile(r"[-+]?\d+[.,][05]|–")
CLOCK = re.compile(r"(\d\d):(\d\d)(½?)")
SPAN = re.compile(r"(\d{4}-\d\d-\d\d) – \d{4}-|(\d\d)\.(\d\d)\.(\d{4}) – \d\d\.")
DAY = 1440


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def pdf_pages(path):
    return [page.extract_text() for page in PdfReader(path).pages]


def pdf_lines(path):
    """Each printed line's texts, from left to right, the page's foot apart."""
    for page in PdfReader(path).pages:
        lines = defaultdict(list)

        def seen(text, matrix, own, *_, lines=lines):
            if text.strip():
                lines[round(matrix[5] + own[5], 1)].append(text.strip())

        page.extract_text(visitor_text=seen)
        yield from (" ".join(lines[y]) for y in sorted(lines, reverse=True)[:-1])


def sheet_rows(folder, *titles):
    book = openpyxl.load_workbook(folder / "annex.xlsx", read_only=True)
    sheets = [sheet for sheet in book if sheet.title.rstrip(" 0123456789") in titles]
    rows = [row for sheet in sheets for row in list(sheet.values)[1:]]
    book.close()
    return rows


def number(text):
    return None if text == "–" else float(text.replace(",", "."))


def from_csv(folder, names=MINUTES):
    found = defaultdict(list)
    for row in csv_rows(folder / "annex.csv"):
        key = (row["train"], row["valid_from"], f"{row['season']}_{row['day_kind']}")
        found[key].append([float(row[name]) for name in names])
    totals = {
        key: [round(sum(c), 2) for c in zip(*rows, strict=True)] for key, rows in found.items()
    }
    return {key: [*rows, totals[key]] for key, rows in found.items()}


def add(found, train, valid_from, figures, conditions):
    """Figures are today's four minutes and then a reserve, or None, under each condition."""
    for condition, reserve in zip(conditions, figures[4:], strict=True):
        if reserve is not None:
            found[train, valid_from, condition].append([*figures[:4], reserve])


def from_workbook(folder, conditions):
    found, count = defaultdict(list), 4 + len(conditions)
    for start, titles in (
        (3, ("Reserves", "Резерви")),
        (7, ("Trains and totals", "Поїзди й підсумки")),
    ):
        for row in sheet_rows(folder, *titles):
            figures = row[start + 2 : start + 2 + count]
            add(found, row[0], row[start].date().isoformat(), figures, conditions)
    return found


def from_pdf(lines, first_day, conditions):
    found, train, valid_from, count = defaultdict(list), None, None, 4 + len(conditions)
    for line in lines:
        if title := re.match(r"(?:Train|Поїзд) (\S+(?: \[\d+\])?) ", line):
            train, span = title[1], SPAN.search(line)
            valid_from = (span[1] or f"{span[4]}-{span[3]}-{span[2]}") if span else first_day
        elif train and all(map(FIGURE.fullmatch, texts := line.split()[-count:])):
            add(found, train, valid_from, list(map(number, texts)), conditions)
    return found


def from_cards(cards):
    found = defaultdict(list)
    for card in cards:
        for period in card["periods"]:
            for row in (*period["sections"], period):
                for condition, minutes in row["make_up_min"].items():
                    found[card["train"], period["valid_from"], condition].append([minutes])
    return found


def minutes(value):
    """Of a CSV's clock, or of a workbook's time."""
    if isinstance(value, str):
        hours, whole, seconds = map(int, value.split(":"))
        return 60 * hours + whole + seconds / 60
    days = 0 if isinstance(value, time) else (value - datetime(1899, 12, 31)).days
    return (
        DAY * days
        + 60 * value.hour
        + value.minute
        + round(value.second + value.microsecond / 1e6) / 60
    )


def timing(calls):
    """Each call's (arrival, departure), without the origin's arrival and the last departure."""
    return tuple(round(time, 3) for call in calls for time in call if time is not None)


def times_from_csv(folder):
    """The new times, the old ones, whether each call is a stop, and the base times."""
    paths, stops = defaultdict(list), defaultdict(list)
    for name in ("proposed_timetable", "timetable_variants"):
        for row in csv_rows(folder / f"{name}.csv"):
            when = (row["season"], row["day_kind"], row["valid_from"]) if "season" in row else None
            paths[row["train"], when].append(row)
            stops[row["train"]] += [row["stops"] == "1"] if not when else []
    new, old = {}, {}
    for key, rows in paths.items():
        times = [
            minutes(row[f"planned_{e}"] or "0:0:0")
            for row in rows
            for e in ("arrival", "departure")
        ]
        shifts = np.repeat([float(row["shift_min"]) for row in rows], 2)
        new[key], old[key] = (timing([each[1:-1]]) for each in (times, (times - shifts).tolist()))
    return new, old, stops


def printed(times, stops):
    """What paper shows of a timing: a time for each call, and two where it stops on the way."""
    calls = [times[:1], *zip(times[1:-1:2], times[2::2], strict=True), times[-1:]]
    kept = [
        call if stop or len(set(call)) > 1 else call[-1:]
        for call, stop in zip(calls, stops, strict=True)
    ]
    return tuple(np.floor(2 * time + 0.501) / 2 % DAY for call in kept for time in call)


def printed_columns(lines, stops, ranked):
    """{train: each printed column's (times, figures)}, of the annex's changes or of the cards."""
    rows, train = defaultdict(list), None
    for line in lines:
        title = re.match(r"(\d+\. )?(?:Train|Поїзд) (\S+(?: \[\d+\])?)( |$)", line)
        if title and title[2] in stops:
            train = title[2] if bool(title[1]) == ranked else None
        elif train and "→" not in line and (first := CLOCK.search(line)):
            rest = line[first.start() :]
            clocks = [60 * int(h) + int(m) + 0.5 * len(half) for h, m, half in CLOCK.findall(rest)]
            rows[train].append((clocks, [number(text) for text in FIGURE.findall(rest)]))
    found = defaultdict(list)
    for train, own in rows.items():
        for start in range(0, len(own), len(stops[train])):
            panel = own[start : start + len(stops[train])]
            count = len(panel[0][0])
            for slot in range(count):
                times = [t for clocks, _ in panel for t in np.split(np.array(clocks), count)[slot]]
                figures = [] if ranked else [each[slot] for _, each in panel[1:]]
                found[train].append((tuple(times), figures))
    return found


def by_train(timings):
    found = defaultdict(set)
    for (train, _), times in timings.items():
        found[train].add(times)
    return found


def assert_reserves_agree(folder, annex_lines, cards):
    expected = from_csv(folder)
    conditions = [name for name in CONDITIONS if any(key[2] == name for key in expected)]
    assert expected
    assert from_workbook(folder, conditions) == expected
    assert from_cards(cards) == from_csv(folder, MINUTES[-1:])
    paper = from_pdf(annex_lines, min(key[1] for key in expected), conditions)
    assert paper.keys() == expected.keys()
    for key, rows in paper.items():
        rows, exact = np.array(rows), np.array(expected[key])
        assert np.abs(rows - exact)[:-1].max() < 0.5, key
        assert np.abs(rows - exact)[-1, 3:].max() <= 0.25001, key
        assert (rows[:-1].sum(axis=0) == rows[-1]).all(), key
        assert (rows[:, 0] == rows[:, 1:4].sum(axis=1)).all(), key
    return paper


def assert_times_agree(folder, annex_lines, cards, paper):
    new, old, stops = times_from_csv(folder)
    changed = {train for (train, when), times in new.items() if times != old[train, when]}
    in_book = {"old": defaultdict(list), "new": defaultdict(list)}
    for row in sheet_rows(folder, "Proposed timetable", "Пропонований графік"):
        for which, cells in (("old", row[4:6]), ("new", row[6:8])):
            in_book[which][row[:2]].append([minutes(cell) for cell in cells if cell is not None])
    for which, expected in (("old", old), ("new", new)):
        found = by_train({key: timing(calls) for key, calls in in_book[which].items()})
        assert found == by_train(expected)

    columns = printed_columns(annex_lines, stops, ranked=True)
    assert columns.keys() == changed
    olds, news = by_train(old), by_train(new)
    for train, own in columns.items():
        assert own[0][0] == printed(old[train, None], stops[train])
        assert own[1][0] == printed(new[train, None], stops[train])
        expected = {printed(times, stops[train]) for times in olds[train] | news[train]}
        assert {times for times, _ in own} == expected

    columns = printed_columns(pdf_lines(folder / "cards.pdf"), stops, ranked=False)
    assert {card["train"] for card in cards} == columns.keys() == stops.keys()
    covered = set()
    for card in cards:
        train = card["train"]
        for each, (times, make_up) in zip(card["timings"], columns[train], strict=True):
            calls = [(call["arrival"], call["departure"]) for call in each["calls"]]
            exact = timing([map(minutes, filter(None, call)) for call in calls])
            assert times == printed(exact, stops[train])
            legs = [call["make_up_min"] for call in each["calls"][1:]]
            assert np.abs(np.subtract(make_up, legs)).max() < 0.75
            for day in each["holds"]:
                when = day["season"], day["day_kind"], day["valid_from"]
                assert exact == new.get((train, when), new[train, None])
                key = train, when[2], f"{when[0]}_{when[1]}"
                assert sum(make_up) == paper[key][-1][-1], key
                covered.add(key)
    assert covered == paper.keys()


def assert_files_agree(folder):
    """The PDF, the workbook and both forms of the cards have the CSV files' times and reserves."""
    lines = list(pdf_lines(folder / "annex.pdf"))
    cards = json.loads((folder / "cards.json").read_bytes())
    assert_times_agree(folder, lines, cards, assert_reserves_agree(folder, lines, cards))
