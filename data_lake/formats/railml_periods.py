"""Turns railML's operating periods into calendars."""

import re
from datetime import date, timedelta
from xml.etree.ElementTree import Element

from data_lake.formats.calendars import EVERY_DAY, Calendar, date_range, dates_text
from data_lake.formats.xml_tree import element_error
from pipeline_config.messages.sentences import say

Span = tuple[date | None, date | None]


def operating_calendars(root: Element) -> dict[str, Calendar]:
    """The calendar of each operatingPeriod, by its id."""
    years = {year.get("id"): year for year in root.iter("timetablePeriod")}
    default = next(iter(years.values())) if len(years) == 1 else Element("timetablePeriod")
    return {
        period.get("id", ""): calendar(period, years.get(period.get("timetablePeriodRef"), default))
        for period in root.iter("operatingPeriod")
    }


def restricted(calendar: Calendar, ref: Element) -> Calendar:
    """A period as an operatingPeriodRef has it, whose own dates may cut it shorter."""
    first, last = span_of(ref, (None, None))
    if not first and not last:
        return calendar
    cut = calendar.within(first or date.min, last or date.max)
    return Calendar(*("" if text in (str(date.min), str(date.max)) else text for text in cut))


def calendar(period: Element, year: Element) -> Calendar:
    """A bitMask says everything. Without one, weekly rules hold, and then the special services."""
    year_span = span_of(year, (None, None))
    span = span_of(period, year_span)
    if period.get("bitMask") and span[0]:
        return Calendar.of_dates(masked_dates(period, year_span[0] or span[0], span))
    if period.get("bitMask") and period.find("operatingDay") is None:
        raise element_error(period, say("has a bitMask but no startDate to count it from"))
    special: dict[str | None, set[date]] = {"include": set(), "exclude": set()}
    for service in period.findall("specialService"):
        if service.get("type") not in special:
            raise element_error(service, say("needs the type include or exclude"))
        single = day_of(service, "singleDate")
        special[service.get("type")].update([single] if single else listed(service, span))
    extra, skipped = special["include"], special["exclude"]
    rules = period.findall("operatingDay")
    holidays = {day for h in year.iter("holiday") if (day := day_of(h, "holidayDate"))}
    deviates = holidays and period.find("operatingDay/operatingDayDeviance") is not None
    spans = {span_of(rule, span) for rule in rules} or {span}
    if deviates or len(spans) > 1:
        days = {day for rule in rules for day in listed(rule, span) if runs(rule, day, holidays)}
        return Calendar.of_dates((days | extra) - skipped)
    codes = [weekly_code(rule) for rule in rules] or ["0000000" if extra else EVERY_DAY]
    first, last = (str(day or "") for day in spans.pop())
    weekly = "".join(max(bits) for bits in zip(*codes, strict=True))
    return Calendar(weekly, first, last, dates_text(extra), dates_text(skipped))


def masked_dates(period: Element, year_start: date, span: Span) -> set[date]:
    """A mask counts from the timetable period's start, unless it just fits the period's own."""
    mask, (first, last) = period.attrib["bitMask"].strip(), span
    if set(mask) - {"0", "1"}:
        raise element_error(period, say("has a bitMask with signs other than 0 and 1"))
    start = first if first and last and (last - first).days + 1 == len(mask) else year_start
    if len(mask) > (date.max - start).days:
        raise element_error(period, say("has a bitMask that runs past the last date"))
    days = {start + timedelta(place) for place, bit in enumerate(mask) if bit == "1"}
    return {day for day in days if (first or day) <= day <= (last or day)}


def runs(rule: Element, day: date, holidays: set[date]) -> bool:
    """Near a holiday, the deviance of the lowest ranking replaces the weekly code."""
    for deviance in sorted(rule.findall("operatingDayDeviance"), key=lambda d: whole(d, "ranking")):
        if any((day - holiday).days == whole(deviance, "holidayOffset") for holiday in holidays):
            return weekly_code(deviance)[day.weekday()] == "1"
    return weekly_code(rule)[day.weekday()] == "1"


def weekly_code(rule: Element) -> str:
    code = rule.get("operatingCode", "").strip()
    if not re.fullmatch("[01]{7}", code):
        raise element_error(rule, say("needs an operatingCode of seven 0s and 1s"))
    return code


def span_of(element: Element, outer: Span) -> Span:
    return day_of(element, "startDate") or outer[0], day_of(element, "endDate") or outer[1]


def listed(element: Element, outer: Span) -> list[date]:
    first, last = span_of(element, outer)
    if not (first and last):
        raise element_error(element, say("needs a startDate and an endDate"))
    return date_range(first, last)


def day_of(element: Element, name: str) -> date | None:
    text = element.get(name, "").strip()
    try:
        return date.fromisoformat(text[:10]) if text else None
    except ValueError:
        raise element_error(
            element, say("has a {name} that is not YYYY-MM-DD", name=name)
        ) from None


def whole(element: Element, name: str) -> int:
    """An integer attribute; 0 if it is absent."""
    text = element.get(name, "0").strip()
    if not re.fullmatch(r"[+-]?[0-9]{1,9}", text):
        raise element_error(element, say("has a {name} that is not a whole number", name=name))
    return int(text)
