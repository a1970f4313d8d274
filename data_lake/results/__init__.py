"""Every result of a run, declared once, in a module named after the stage that writes it."""
# ruff: noqa: F403, F405

from difflib import get_close_matches
from importlib import import_module
from pkgutil import iter_modules

from data_lake.results.annex import *
from data_lake.results.backtest import *
from data_lake.results.calibrate import *
from data_lake.results.capacity import *
from data_lake.results.declaration import Result, Table
from data_lake.results.orders import *
from data_lake.results.prepare import *
from data_lake.results.propose import *
from data_lake.results.publish import *
from data_lake.results.select import *
from data_lake.results.simulate import *
from data_lake.results.validate import *

DECLARED = {
    each.name: each
    for each in (
        value
        for module in iter_modules(__path__)
        for value in vars(import_module(f"{__name__}.{module.name}")).values()
    )
    if isinstance(each, Result)
}


def table_named(name: str) -> Table:
    if not isinstance(found := DECLARED.get(name), Table):
        nearest = get_close_matches(name, [n for n in DECLARED if n != name], cutoff=0)
        raise FileNotFoundError(f"there is no result table {name!r}; the nearest are {nearest}")
    return found
