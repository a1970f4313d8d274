"""The TOML files of `railreserve simulate`: one section, or a network of them."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline_config.group import Group
from pipeline_config.toml_file import SHOWN_FAULTS
from pipeline_config.value_types import Name

Amount = Annotated[float, Field(ge=0, le=1e6, strict=True)]
PerClass = Annotated[list[Amount], Field(min_length=1)]
Hours = Annotated[float, Field(ge=0, le=8784, strict=True)]


class RateKeys(Group):
    """The rates, which a network gives for all sections, for each, or both."""

    gamma_per_h: PerClass | None = None
    reserve_min: PerClass | None = None
    lambda_per_h: PerClass | None = None
    beta: list[PerClass] | None = None

    def faults(self, classes: int) -> Iterator[str]:
        """What is wrong between the keys of this table."""
        for key in ("classes", "trains", "delayed", "gamma_per_h", "reserve_min", "lambda_per_h"):
            if isinstance(values := getattr(self, key, None), list) and len(values) != classes:
                yield f"{key} has {len(values)} values; give one for each of the {classes} classes"
        if self.beta is not None and {len(self.beta), *map(len, self.beta)} != {classes}:
            yield f"beta needs {classes} rows of {classes} numbers: a row for each source class"
        if self.gamma_per_h and self.reserve_min:
            yield "give gamma_per_h or reserve_min, not both"


class TrafficKeys(RateKeys):
    """The day's trains on a section, and those that enter it late."""

    trains: PerClass
    delayed: PerClass | None = None

    def faults(self, classes: int, shared: RateKeys | None = None) -> Iterator[str]:
        yield from super().faults(classes)
        tables = (self, shared or self)
        if not any(table.gamma_per_h or table.reserve_min for table in tables):
            yield "gamma_per_h is missing; give it, or reserve_min, with a number for each class"
        if all(table.beta is None for table in tables):
            yield "beta is missing; give a row for each source class"
        for place, (late, trains) in enumerate(zip(self.delayed or (), self.trains, strict=False)):
            if late > trains:
                yield f"delayed[{place + 1}] is {late:g}, but only {trains:g} trains run; lower it"


class SectionScenario(TrafficKeys):
    """The file of `simulate section`."""

    delayed: PerClass
    classes: list[Name] | None = None
    horizon_h: Hours = 24

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _refuse(list(self.faults(len(self.trains))))
        return self


class Section(TrafficKeys):
    """One direction of a section."""

    from_station: Name
    to_station: Name


class Transit(Group):
    """The share of the trains into `via` from one station that run on to another."""

    from_station: Name
    via: Name
    to_station: Name
    share: PerClass


class NetworkScenario(RateKeys):
    """The file of `simulate network`."""

    classes: list[Name] | None = None
    horizon_h: Hours = 24
    transit: Literal["shares", "published"] = "shares"
    delayed: dict[Name, PerClass] = Field(default_factory=dict)
    sections: list[Section] = Field(min_length=1)
    transits: list[Transit] = Field(default_factory=list)

    @property
    def ends(self) -> list[tuple[str, str]]:
        return [(section.from_station, section.to_station) for section in self.sections]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        classes = len(self.sections[0].trains)
        _refuse([*self.faults(classes), *self._section_faults(classes)])
        _refuse([*self._station_faults(classes), *self._transit_faults(classes)])
        return self

    def _section_faults(self, classes: int) -> Iterator[str]:
        seen = set()
        for number, section in enumerate(self.sections, 1):
            start, end = section.from_station, section.to_station
            where = f"sections[{number}] ({start} → {end})"
            yield from (f"{where}: {fault}" for fault in section.faults(classes, self))
            if start == end or (start, end) in seen:
                yield f"{where}: give each section once, and with two different ends"
            seen.add((start, end))

    def _station_faults(self, classes: int) -> Iterator[str]:
        for station, late in self.delayed.items():
            leaving = [
                section.trains for section in self.sections if section.from_station == station
            ]
            if not leaving:
                yield f"delayed.{station}: no section starts there; check the station's name"
            elif len(late) != classes:
                yield f"delayed.{station} needs a number for each of the {classes} classes"
            elif any(count > sum(trains) for count, *trains in zip(late, *leaving, strict=True)):
                yield f"delayed.{station}: more trains are late than leave there; lower it"

    def _transit_faults(self, classes: int) -> Iterator[str]:
        ends = set(self.ends)
        shares: dict[tuple[str, str], dict[str, list[float]]] = {}
        for number, transit in enumerate(self.transits, 1):
            pair = (transit.from_station, transit.via), (transit.via, transit.to_station)
            onward = shares.setdefault(pair[0], {})
            for start, end in sorted(set(pair) - ends):
                yield f"transits[{number}]: no section runs {start} → {end}; check the names"
            if transit.to_station in onward:
                yield f"transits[{number}] repeats an earlier one; remove it"
            if len(transit.share) != classes:
                yield f"transits[{number}].share needs a number for each of the {classes} classes"
            onward[transit.to_station] = transit.share
        for (start, via), onward in shares.items():
            if any(sum(each) > 1 + 1e-9 for each in zip(*onward.values(), strict=False)):
                yield f"transits: the shares out of {start} → {via} add up to over 1; lower them"


def _refuse(faults: list[str]) -> None:
    if faults:
        raise ValueError("\n  ".join(faults[:SHOWN_FAULTS]))
