"""The demo's track. Its eight sections follow Gurin's polygon; all else is invented."""

from itertools import pairwise
from typing import NamedTuple


class DemoStation(NamedTuple):
    station: str
    name: str
    name_en: str
    line: str
    km: float
    tracks: int
    useful_length_m: int
    gradient_permille: float
    latitude: float
    longitude: float


class DemoSection(NamedTuple):
    stations: tuple[str, ...]
    legs_km: tuple[float, ...]
    track_type: str
    line_speed_kmh: int
    capacity_pairs: int


class Link(NamedTuple):
    """The track between two neighbouring stations, in one direction."""

    from_station: str
    to_station: str
    length_km: float
    line_speed_kmh: int
    single: bool


# A branch carries on the kilometres of the junction that it leaves.
STATIONS = (
    DemoStation("A", "Ясенеград", "Yasenehrad", "1", 0, 10, 1250, 0, 49.00, 31.00),
    DemoStation("AB1", "Липова Гать", "Lypova Hat", "1", 11, 4, 1050, 2, 49.02, 31.15),
    DemoStation("AB2", "Тихий Брід", "Tykhyi Brid", "1", 23, 4, 1050, 6, 49.01, 31.31),
    DemoStation("AB3", "Медунка", "Medunka", "1", 33, 4, 1050, 3, 49.03, 31.44),
    DemoStation("B", "Бузинове-Вузлове", "Buzynove Junction", "1", 44, 8, 1250, 0, 49.05, 31.59),
    DemoStation("BC1", "Сонцедар", "Sontsedar", "1", 56, 4, 1050, -4, 49.04, 31.75),
    DemoStation("BC2", "Чаплиний Став", "Chaplynyi Stav", "1", 69, 4, 1050, -2, 49.01, 31.92),
    DemoStation("C", "Світлопіль", "Svitlopil", "1", 81, 8, 1250, 0, 49.00, 32.08),
    DemoStation("CE1", "Кам'яний Перевіз", "Kamianyi Pereviz", "1", 93, 4, 1050, 8, 49.03, 32.24),
    DemoStation("CE2", "Вітрякове", "Vitriakove", "1", 106, 4, 1050, 5, 49.05, 32.41),
    DemoStation("E", "Едельвейс", "Edelveis", "1", 118, 6, 1250, 0, 49.04, 32.57),
    DemoStation("EF1", "Полинь", "Polyn", "1", 129, 4, 1050, -3, 49.06, 32.72),
    DemoStation("EF2", "Зорепад", "Zorepad", "1", 141, 4, 1050, -5, 49.09, 32.88),
    DemoStation("F", "Фіалкове-Порт", "Fialkove Port", "1", 152, 8, 1250, 0, 49.10, 33.03),
    DemoStation("BG1", "Жайворонка", "Zhaivoronka", "2", 54, 3, 850, 4, 49.13, 31.65),
    DemoStation("BG2", "Дубовий Роз'їзд", "Dubovyi Loop", "2", 65, 3, 850, 9, 49.22, 31.71),
    DemoStation("G", "Глодогірськ", "Hlodohirsk", "2", 74, 5, 1050, 0, 49.29, 31.77),
    DemoStation("CD1", "Росяне", "Rosiane", "3", 90, 3, 850, -2, 48.94, 32.16),
    DemoStation("CD2", "Вербовий Кут", "Verbovyi Kut", "3", 99, 3, 850, 0, 48.88, 32.24),
    DemoStation("D", "Дзвінкопілля", "Dzvinkopillia", "3", 108, 6, 1050, 0, 48.83, 32.34),
    DemoStation("DH1", "Очеретянка", "Ocheretianka", "3", 118, 3, 850, 3, 48.75, 32.29),
    DemoStation("DH2", "Срібна Балка", "Sribna Balka", "3", 127, 3, 850, 7, 48.69, 32.21),
    DemoStation("H", "Хмелеград", "Khmelehrad", "3", 137, 5, 1050, 0, 48.63, 32.11),
    DemoStation("DE1", "Ковилове", "Kovylove", "4", 118, 3, 850, 2, 48.89, 32.44),
    DemoStation("DE2", "Лелечий Луг", "Lelechyi Luh", "4", 127, 3, 850, 4, 48.96, 32.51),
    DemoStation("X", "Старий Кар'єр", "Old Quarry", "5", 0, 2, 850, 0, 48.75, 31.40),  # cut off
)
SECTIONS = (
    DemoSection(("A", "AB1", "AB2", "AB3", "B"), (11, 12, 10, 11), "double", 120, 120),
    DemoSection(("B", "BC1", "BC2", "C"), (12, 13, 12), "double", 120, 120),
    DemoSection(("B", "BG1", "BG2", "G"), (10, 11, 9), "single", 80, 40),
    DemoSection(("C", "CD1", "CD2", "D"), (9, 9, 9), "single", 100, 46),
    DemoSection(("C", "CE1", "CE2", "E"), (12, 13, 12), "double", 120, 120),
    DemoSection(("D", "DE1", "DE2", "E"), (10, 9, 10), "single", 80, 42),
    DemoSection(("D", "DH1", "DH2", "H"), (10, 9, 10), "single", 80, 42),
    DemoSection(("E", "EF1", "EF2", "F"), (11, 12, 11), "double", 120, 120),
)


def route(junctions: str) -> list[Link]:
    """The links of a route named by its junctions, such as "ABG"."""
    links = []
    for start, end in pairwise(junctions):
        section = next(s for s in SECTIONS if {s.stations[0], s.stations[-1]} == {start, end})
        step = 1 if section.stations[0] == start else -1
        legs = zip(pairwise(section.stations[::step]), section.legs_km[::step], strict=True)
        single = section.track_type == "single"
        links += [Link(*ends, km, section.line_speed_kmh, single) for ends, km in legs]
    return links
