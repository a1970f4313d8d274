"""The parts of the report that only some runs have. Each module here is found by itself.

A module `<name>.py` gives `AFTER`, the id of the section that it follows, and `facts(run, words)`,
which is None if the run has nothing to show. `templates/parts/<name>.html` gets those facts as
`part` and writes `<section id="<name>">`. Its title in the menu is the key `nav.<name>`.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from pipeline_config.messages import Words
from tasks.runtime.run import Run

SECTIONS = (
    "decision trains network sections game tradeoff norms diagram "
    "restrictions capacity economics changes quality"
)


def contents(run: Run, words: Words) -> dict[str, dict[str, Any] | None]:
    """The page in order: each part with its facts, and each of `SECTIONS` with None."""
    parts = {m.name: import_module(f"{__name__}.{m.name}") for m in iter_modules(__path__)}
    found: dict[str, dict[str, Any] | None] = {}

    def follow(leader: str) -> None:
        for name in [name for name, part in parts.items() if leader == part.AFTER]:
            if (facts := parts.pop(name).facts(run, words)) is not None:
                found[name] = facts
            follow(name)

    for section in SECTIONS.split():
        found[section] = None
        follow(section)
    if parts:
        raise KeyError(f"the report has no section for {sorted(parts)} to follow")
    return found
