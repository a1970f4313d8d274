"""Classes of train, in order of priority."""

from typing import Literal

from pydantic import Field

from pipeline_config.group import Group


class TrainClass(Group):
    """A class of train. List the classes in order of priority."""

    name: str = Field(min_length=1)
    """The name used in every output."""
    categories: tuple[str, ...] = ()
    """Words in a file's category column that mean this class."""
    numbers: tuple[tuple[int, int], ...] = ()
    """Ranges of train numbers that mean this class when there is no category."""
    length_m: float = Field(300, gt=0)
    """Length of a train that the trains table does not describe."""
    mass_t: float = Field(600, gt=0)
    """Mass of such a train."""
    max_speed_kmh: float = Field(120, gt=0)
    """Its top speed."""
    traction: Literal["hauled", "multiple_unit"] = "hauled"
    """Its traction: hauled or multiple_unit."""
    acceleration_ms2: float = Field(0.3, gt=0)
    """Its acceleration on the level. A heavier train accelerates more slowly in proportion."""
    braking_ms2: float = Field(0.5, gt=0)
    """Its service braking on the level."""


# The ranges of numbers are Ukrainian practice. Lengths, masses and rates are our assumptions.
DEFAULT_CLASSES = (
    TrainClass(
        name="passenger",
        categories=(
            *("intercity", "long-distance", "express", "high-speed", "sleeper", "IC", "EC", "ICE"),
            *("пасажирський", "швидкий", "швидкісний", "інтерсіті", "пассажирский", "скорый"),
        ),
        numbers=((1, 998),),
        length_m=400,
        mass_t=900,
        max_speed_kmh=140,
    ),
    TrainClass(
        name="suburban",
        categories=(
            *("regional", "commuter", "local", "RE", "RB", "S-Bahn"),
            *("приміський", "регіональний", "електропоїзд", "пригородный"),
        ),
        numbers=((6001, 7598),),
        length_m=200,
        mass_t=450,
        traction="multiple_unit",
        acceleration_ms2=0.6,
        braking_ms2=0.7,
    ),
    TrainClass(
        name="freight",
        categories=("cargo", "goods", "вантажний", "грузовой"),
        numbers=((1001, 3998), (9201, 9798)),
        length_m=800,
        mass_t=4000,
        max_speed_kmh=80,
        acceleration_ms2=0.1,
        braking_ms2=0.3,
    ),
)
