"""Numbers, kilometre posts, yes and no, choices and days of the week, as people write them."""

import re
from math import isfinite, nan

from data_lake.reading.names import header_key, name_key

# In a column of times or numbers these mean "not known". In a column of codes they are codes.
NOT_KNOWN = {"", "-", "--", "–", "—", "--:--", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "н/д", "\\n"}  # fmt: skip # noqa: E501
YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "х", "+", "✓", "так", "істина", "да"}
NO = {"0", "0.0", "0,0", "false", "f", "no", "n", "ні", "хибність", "нет"}
FLAG_WORDS = {
    "stops": ({"stop", "зупинка"}, {"pass", "passing", "прохід", "без зупинки"}),
    "cancelled": ({"cancelled", "canceled", "скасовано", "скасований", "відмінено"}, set()),
    "passed": ({"passed", "пройдено"}, set()),
}
SPREADSHEET_ERROR = r"#(?:N/A|Н/Д|[A-ZА-ЯІ/0]{3,8}[!?])"
UNTIL_CANCELLED = re.compile(
    r"(?i)(до (відміни|скасування|отмены|окремого розпорядження)|безстроково|постійно"
    r"|(until|till) (cancell?ed|further notice)|open|permanent|ufn)\.?"
)
UNITS = {
    "km": "km|км",
    "m": "m|м",
    "t": "t|т",
    "kmh": "km/h|kmh|kph|км/год|км/г",
    "min": "min|mins|minutes|хв",
    "s": "s|secs?|seconds|с|сек",
    "permille": "‰",
    "pct": "%",
}
CHOICE_WORDS = {
    "single": "1, single track, одноколійна, одноколійний, одноколійка",
    "mixed": "змішана, змішаний, одно-двоколійна, з двоколійними вставками",
    "double": "2, 3, 4, double track, двоколійна, двоколійний, двоколійка",
    "hauled": "locomotive, loco, loco-hauled, locomotive-hauled, локомотивна, локомотив, "
    "електровоз, тепловоз",
    "multiple_unit": "mu, emu, dmu, моторвагонна, моторвагонний, мврс, електропоїзд, дизель-поїзд",
    "both": "both directions, both ways, обидва, обидва напрямки, в обох напрямках, обидві",
    "forward": "прямий, вперед",
    "backward": "reverse, зворотний, зворотній, назад",
    "odd": "непарний, непарна",
    "even": "парний, парна",
    "rrmp": "block train, ррмп, маршрутний поїзд",
    "private-locomotive": "приватний локомотив, власний локомотив, приватна тяга",
    "carrier": "carrier's, перевізника, перевізник",
    "own": "private, customer, customer's, власні, приватні",
    "arrival": "arr, a, прибуття, приб",
    "departure": "dep, d, відправлення, відпр",
    "annual": "річний",
    "monthly": "місячний",
    "unscheduled": "позаплановий",
    "ad-hoc": "разовий, оперативний",
}
CHOICES = {
    header_key(word): choice
    for choice, words in CHOICE_WORDS.items()
    for word in (choice, *words.split(","))
}
WEEKDAYS = (
    "mo|пн|пон",
    "tu|вт|вів",
    "we|ср|сер",
    "th|чт|чет",
    "fr|пт|п'я",
    "sa|сб|суб",
    "su|нд|нед",
)
DAY_WORDS = {
    "1111111": ("daily", "every day", "щоденно", "щодня"),
    "1111100": ("workdays", "weekdays", "working days", "робочі", "робочі дні", "будні"),
    "0000011": ("weekend", "weekends", "вихідні", "вихідні дні"),
}
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d*)?") for mark in ".,"}
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
KM_WORD, PICKET_WORD = r"(?:km|км)\.?", r"(?:pk|picket|пк|пікет)\.?"
KM_AND_PICKET = [
    re.compile(pattern.format(k=r"(?P<km>\d+)", p=r"(?P<picket>10|\d)", K=KM_WORD, P=PICKET_WORD))
    for pattern in (
        r"(?:{K})?{k}(?:{K})?,?{P}{p}(?:\+(?P<metres>\d\d?))?",
        r"{k}{K},?{p}{P}(?:\+(?P<metres>\d\d?))?",
        r"{P}{p},?{K}{k}",
        r"{p}{P},?{k}{K}",
    )
]
KM_AND_METRES = re.compile(rf"(?:{KM_WORD})?(\d+)(?:{KM_WORD})?\+(\d{{3,4}})(?:m|м)?")


def bare_number(text: str, unit: str) -> str:
    """Without its own unit, and without spaces or apostrophes between the thousands."""
    text = name_key(text)
    if unit in UNITS:
        text = re.sub(rf" ?(?:{UNITS[unit]})\.?$", "", text)
    return re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", text)


def decimal_mark_shown(number: str) -> str | None:
    """The decimal mark that a bare number proves. 1,200 proves none."""
    if EITHER_WAY.fullmatch(number) or not re.fullmatch(r"[-+]?[\d.,]*\d", number):
        return None
    marks = re.findall(r"[.,]", number)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None


def parse_number(number: str, decimal_mark: str | None) -> float:
    """A bare number, or NaN. `decimal_mark` settles 1,200; with None its mark is decimal."""
    mark = decimal_mark_shown(number) or decimal_mark
    for group in ".,":
        if GROUPED[group].fullmatch(number) and (
            number.count(group) > 1 or (mark or group) != group
        ):
            number = number.replace(group, "")
            break
    number = number.replace(",", ".")
    return float(number) if NUMBER.fullmatch(number) and isfinite(float(number)) else nan


def parse_post_km(text: str) -> float:
    """Kilometres of "123 км 4 пк" or "123+400", both 123.4; or NaN. A picket is 100 m."""
    text = name_key(text).replace(" ", "")
    if found := KM_AND_METRES.fullmatch(text):
        return round(int(found[1]) + int(found[2]) / 1000, 3)
    for pattern in KM_AND_PICKET:
        if found := pattern.fullmatch(text):
            metres = int(found["picket"]) * 100 + int(found.groupdict().get("metres") or 0)
            return round(int(found["km"]) + metres / 1000, 3)
    found = re.fullmatch(rf"{KM_WORD}(\d+(?:[.,]\d+)?)", text)
    return float(found[1].replace(",", ".")) if found else nan


def parse_duration_min(text: str) -> float:
    """Minutes of "-00:03:30", or NaN. Two parts could be hours or minutes, so three are needed."""
    found = re.fullmatch(r"([-+]?)(\d{1,3}):([0-5]\d):([0-5]\d)", text)
    if not found:
        return nan
    return int(found[1] + "1") * (int(found[2]) * 60 + int(found[3]) + int(found[4]) / 60)


def parse_flag(text: str, column: str) -> float:
    """1 for yes, 0 for no, or NaN."""
    yes, no = FLAG_WORDS[column]
    word = name_key(text)
    return 1 if word in YES | yes else 0 if word in NO | no else nan


def parse_days(text: str) -> str:
    """Seven of 0 or 1 from Monday, out of 1111100, 12345, 1-5 or Mon-Fri; "" if unreadable."""
    text = name_key(text)
    # A spreadsheet drops the zeros in front, and may group the digits in thousands.
    if re.fullmatch("[01]{2,7}", marks := re.sub("[ ,.']", "", text.removesuffix(".0"))):
        return marks.zfill(7)
    for mask, words in DAY_WORDS.items():
        if text in words:
            return mask
    for number, names in enumerate(WEEKDAYS, 1):
        text = re.sub(rf"\b(?:{names})(?:[^\W\d]|')*\.?", str(number), text)
    text = re.sub(r"[ ,;/.]", "", text)
    if not re.fullmatch(r"([1-7](-[1-7])?)+", text):
        return ""
    days = set()
    for first, last in re.findall(r"(\d)(?:-(\d))?", text):
        count = (int(last or first) - int(first)) % 7 + 1
        days |= {(int(first) - 1 + step) % 7 for step in range(count)}
    return "".join("1" if day in days else "0" for day in range(7))
