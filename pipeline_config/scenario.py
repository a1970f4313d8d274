"""The TOML files of `railreserve simulate`: one section, or a network of them."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline_config.group import Group
from pipeline_config.key_refusal import KeyRefusal, refuse_all
from pipeline_config.value_types import Minutes, Name, Positive

Amount = Annotated[float, Field(ge=0, le=1e6, strict=True)]
PerClass = Annotated[list[Amount], Field(min_length=1)]
Hours = Annotated[float, Field(ge=0, le=8784, strict=True)]
Readiness = Literal["all", "published"]
PUBLISHED_SWEEP_MIN = (1.5, 2, 2.4, 3, 4, 6, 12, 18)


class RateKeys(Group):
    """The rates, which a network gives for all sections, for each, or both."""

    gamma_per_h: PerClass | None = None
    reserve_min: PerClass | None = None
    lambda_per_h: PerClass | None = None
    beta: list[PerClass] | None = None

    def faults(self, classes: int) -> Iterator[KeyRefusal]:
        """What is wrong between the keys of this table."""
        for key in ("classes", "trains", "delayed", "gamma_per_h", "reserve_min", "lambda_per_h"):
            if isinstance(values := getattr(self, key, None), list) and len(values) != classes:
                yield KeyRefusal(
                    "{key} has {found} values; give one for each of the {classes} classes",
                    key=key,
                    found=len(values),
                    classes=classes,
                )
        names = getattr(self, "classes", None) or ()
        if len(set(names)) < len(names):
            yield KeyRefusal("two classes have the same name; rename one")
        if self.beta is not None and {len(self.beta), *map(len, self.beta)} != {classes}:
            yield KeyRefusal(
                "beta needs {classes} rows of {classes} numbers: a row for each source class",
                classes=classes,
            )
        if self.gamma_per_h and self.reserve_min:
            yield KeyRefusal("give gamma_per_h or reserve_min, not both")


class TrafficKeys(RateKeys):
    """The day's trains on a section, and those that enter it late."""

    trains: PerClass
    delayed: PerClass | None = None

    def faults(self, classes: int, shared: RateKeys | None = None) -> Iterator[KeyRefusal]:
        yield from super().faults(classes)
        tables = (self, shared or self)
        if not any(table.gamma_per_h or table.reserve_min for table in tables):
            yield KeyRefusal(
                "gamma_per_h is missing; give it, or reserve_min, with a number for each class"
            )
        if all(table.beta is None for table in tables):
            yield KeyRefusal("beta is missing; give a row for each source class")
        for place, (late, trains) in enumerate(zip(self.delayed or (), self.trains, strict=False)):
            if late > trains:
                yield KeyRefusal(
                    "delayed[{place}] is {late:g}, but only {trains:g} trains run; lower it",
                    place=place + 1,
                    late=late,
                    trains=trains,
                )


class SectionScenario(TrafficKeys):
    """The file of `simulate section` and `simulate sweep`.

    Past the knee, a minute saves under `knee_gain` late trains.
    """

    delayed: PerClass
    classes: list[Name] | None = None
    horizon_h: Hours = 24
    readiness: Readiness = "all"
    sweep_min: list[Minutes] = Field(list(PUBLISHED_SWEEP_MIN), min_length=2, max_length=500)
    knee_gain: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse_all(self.faults(len(self.trains)))
        return self


class KnownState(Group):
    """Counts at the horizon that were observed or printed, and so need no solving."""

    never_late: PerClass
    late_out: PerClass


class Section(TrafficKeys):
    """One direction of a section."""

    from_station: Name
    to_station: Name
    known: KnownState | None = None

    def faults(self, classes: int, shared: RateKeys | None = None) -> Iterator[KeyRefusal]:
        yield from super().faults(classes, shared)
        if known := self.known:
            counts = known.never_late, known.late_out, self.trains
            if any(len(each) != classes for each in counts):
                yield KeyRefusal(
                    "{key} needs a number for each of the {classes} classes",
                    key="known",
                    classes=classes,
                )
            elif any(
                never + late > trains + 1e-9 for never, late, trains in zip(*counts, strict=True)
            ):
                yield KeyRefusal("known counts more trains than run; lower it")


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
    readiness: Readiness = "all"
    delayed: dict[Name, PerClass] = Field(default_factory=dict)
    sections: list[Section] = Field(min_length=1)
    transits: list[Transit] = Field(default_factory=list)

    @property
    def ends(self) -> list[tuple[str, str]]:
        return [(section.from_station, section.to_station) for section in self.sections]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        classes = len(self.sections[0].trains)
        refuse_all([*self.faults(classes), *self._section_faults(classes)])
        refuse_all([*self._station_faults(classes), *self._transit_faults(classes)])
        return self

    def _section_faults(self, classes: int) -> Iterator[KeyRefusal]:
        seen = set()
        for number, section in enumerate(self.sections, 1):
            start, end = section.from_station, section.to_station
            where = f"sections[{number}] ({start} → {end})"
            for fault in section.faults(classes, self):
                yield KeyRefusal("{key}: {cause}", key=where, cause=fault)
            if start == end or (start, end) in seen:
                yield KeyRefusal(
                    "{where}: give each section once, and with two different ends", where=where
                )
            seen.add((start, end))

    def _station_faults(self, classes: int) -> Iterator[KeyRefusal]:
        for station, late in self.delayed.items():
            leaving = [
                section.trains for section in self.sections if section.from_station == station
            ]
            if not leaving:
                yield KeyRefusal(
                    "delayed.{station}: no section starts there; check the station's name",
                    station=station,
                )
            elif len(late) != classes:
                yield KeyRefusal(
                    "{key} needs a number for each of the {classes} classes",
                    key=f"delayed.{station}",
                    classes=classes,
                )
            elif any(count > sum(trains) for count, *trains in zip(late, *leaving, strict=True)):
                yield KeyRefusal(
                    "delayed.{station}: more trains are late than leave there; lower it",
                    station=station,
                )

    def _transit_faults(self, classes: int) -> Iterator[KeyRefusal]:
        ends = set(self.ends)
        shares: dict[tuple[str, str], dict[str, list[float]]] = {}
        for number, transit in enumerate(self.transits, 1):
            pair = (transit.from_station, transit.via), (transit.via, transit.to_station)
            onward = shares.setdefault(pair[0], {})
            for start, end in sorted(set(pair) - ends):
                yield KeyRefusal(
                    "transits[{number}]: no section runs {start} → {end}; check the names",
                    number=number,
                    start=start,
                    end=end,
                )
            if transit.to_station in onward:
                yield KeyRefusal(
                    "transits[{number}] repeats an earlier one; remove it", number=number
                )
            if len(transit.share) != classes:
                yield KeyRefusal(
                    "{key} needs a number for each of the {classes} classes",
                    key=f"transits[{number}].share",
                    classes=classes,
                )
            onward[transit.to_station] = transit.share
        for (start, via), onward in shares.items():
            if any(sum(each) > 1 + 1e-9 for each in zip(*onward.values(), strict=False)):
                yield KeyRefusal(
                    "transits: the shares out of {start} → {via} add up to over 1; lower them",
                    start=start,
                    via=via,
                )
