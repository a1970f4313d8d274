"""The whole of railreserve.toml."""

from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from pipeline_config.classes import DEFAULT_CLASSES, TrainClass
from pipeline_config.cycles import Cycles
from pipeline_config.economics import Economics
from pipeline_config.group import Group
from pipeline_config.line import LineSettings
from pipeline_config.model import Model
from pipeline_config.norms import Norms
from pipeline_config.operations import Operations
from pipeline_config.orders import Orders
from pipeline_config.quality import Quality
from pipeline_config.reading import ReadingSettings
from pipeline_config.reserves import Reserves
from pipeline_config.signing import Signing

FORMAT_VERSION = 2


class Settings(Group):
    """Settings of a railreserve workspace."""

    format_version: int = FORMAT_VERSION
    """The layout of this file. Leave it as it is."""
    timezone: str = "UTC"
    """The railway's time zone, such as Europe/Kyiv."""
    language: Literal["en", "uk"] = "en"
    """Language of the annex and the report: en or uk."""
    seed: int = Field(1, ge=0)
    """Seed of every random draw. The same inputs, settings and seed give the same annex."""
    late_threshold_min: float = Field(5, ge=0)
    """A train is late beyond this delay."""
    cycles: Cycles = Cycles()
    reserves: Reserves = Reserves()
    line: LineSettings = LineSettings()
    model: Model = Model()
    norms: Norms = Norms()
    reading: ReadingSettings = ReadingSettings()
    quality: Quality = Quality()
    orders: Orders = Orders()
    economics: Economics = Economics()
    signing: Signing = Signing()
    operations: Operations = Operations()
    classes: tuple[TrainClass, ...] = Field(DEFAULT_CLASSES, min_length=1)

    @property
    def class_names(self) -> tuple[str, ...]:
        return tuple(train_class.name for train_class in self.classes)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("no such time zone; write it like Europe/Kyiv") from None
        return name

    @field_validator("classes")
    @classmethod
    def _distinct_names(cls, classes: tuple[TrainClass, ...]) -> tuple[TrainClass, ...]:
        if len({train_class.name for train_class in classes}) < len(classes):
            raise ValueError("two classes have the same name; rename one")
        return classes
