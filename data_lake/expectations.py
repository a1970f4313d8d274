"""The Great Expectations suites: one for each table, and one across the tables.

The package takes seconds to import, so it is imported only when there are rows to check.
"""

import gc
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from data_lake.schemas import Schema
from pipeline_config.messages.sentences import say
from pipeline_config.telemetry import switch_off_telemetry

_one_at_a_time = threading.Lock()


class Rule(NamedTuple):
    """An expectation about rows, and what to tell the user of a row that fails it."""

    expectation: str
    arguments: dict[str, Any]
    code: str
    reason: str


def table_rules(schema: Schema, class_names: Sequence[str]) -> Iterator[Rule]:
    """What the declared schema demands of every row."""
    for column in schema.own_columns:
        name = column.name
        if column.required:
            yield Rule(
                "ExpectColumnValuesToNotBeNull",
                {"column": name},
                "missing_value",
                say("{name} is empty", name=name),
            )
        if column.least is not None or column.most is not None:
            limits = {"min_value": column.least, "max_value": column.most}
            reason = say("{name} must be at least {least:g}", name=name, least=column.least or 0)
            if column.most is not None:
                reason = say(
                    "{name} must be at least {least:g} and at most {most:g}",
                    name=name,
                    least=column.least,
                    most=column.most,
                )
            yield Rule(
                "ExpectColumnValuesToBeBetween",
                {"column": name, **limits},
                "out_of_range",
                reason,
            )
        if choices := class_names if name == "train_class" else column.choices:
            reason = say("{name} must be one of {choices}", name=name, choices=", ".join(choices))
            yield among(name, choices, "bad_choice", reason)
    for low, high in (("valid_from", "valid_to"), ("from_km", "to_km")):
        if any(column.name == low for column in schema.own_columns):
            pair = {"column_A": high, "column_B": low, "or_equal": True}
            yield Rule(
                "ExpectColumnPairValuesAToBeGreaterThanB",
                pair | {"ignore_row_if": "either_value_is_missing"},
                "wrong_date" if low == "valid_from" else "bad_place",
                say("{high} comes before {low}", high=high, low=low),
            )
    repeated = say("another row has the same {key}", key=", ".join(schema.key))
    yield Rule("ExpectColumnValuesToBeUnique", {"column": "key"}, "conflict", repeated)


def checked_columns(schema: Schema) -> list[str]:
    """Those that a rule is about. Great Expectations hashes every column that it is given."""
    named = {str(value) for rule in table_rules(schema, [""]) for value in rule.arguments.values()}
    return [column.name for column in schema.columns if column.name in {*named, *schema.key}]


def among(column: str, values: Collection[str], code: str, reason: str) -> Rule:
    arguments = {"column": column, "value_set": sorted(values)}
    return Rule("ExpectColumnValuesToBeInSet", arguments, code, reason)


def check_table(table: pd.DataFrame, schema: Schema, class_names: Sequence[str]) -> pd.DataFrame:
    """The `code` and `reason` of the first rule that each bad row breaks, under its index.

    A column `batch`, if there is one, parts the rows of different files, whose keys may repeat.
    """
    key = np.zeros(len(table), np.int64)
    for name in (*table.columns.intersection(["batch"]), *schema.key):
        codes, values = pd.factorize(table[name], use_na_sentinel=False)
        key = key * len(values) + codes
    keyed = table.drop(columns="batch", errors="ignore").assign(key=key)
    return check(keyed, list(table_rules(schema, class_names)), schema.kind)


def check(table: pd.DataFrame, rules: Sequence[Rule], name: str) -> pd.DataFrame:
    """Runs the rules as a suite. Only a rule that fails is run again to find its rows."""
    faults = [pd.DataFrame({"code": [], "reason": []}, dtype="str")]
    if len(table) and rules:
        passed = _validate(table, rules, name, "BOOLEAN_ONLY")
        failed = [rule for place, rule in enumerate(rules) if not passed[place].success]
        results = _validate(table, failed, name, "COMPLETE") if failed else {}
        for place, rule in enumerate(failed):
            rows = results[place].result.get("unexpected_index_list")
            if not rows:
                # A missing column or a wrong type fails without rows, and without raising.
                cause = results[place].exception_info
                raise RuntimeError(f"could not check {name} ({rule.reason}): {cause}")
            faults.append(pd.DataFrame({"code": rule.code, "reason": rule.reason}, index=rows))
    found = pd.concat(faults)
    return found[~found.index.duplicated()].sort_index()


@cache
def start_import() -> None:
    """Begins the slow import in the background, while the caller reads files."""
    threading.Thread(target=_warm_up, name="import-great-expectations").start()


def _warm_up() -> None:
    with _one_at_a_time:
        _context()


@cache
def _great_expectations() -> Any:
    switch_off_telemetry()
    collecting = gc.isenabled()
    gc.disable()  # collecting takes a quarter of the import, and frees next to nothing
    try:
        import great_expectations
    finally:
        if collecting:
            gc.enable()
    return great_expectations


@cache
def _context() -> Any:
    gx = _great_expectations()
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def _validate(
    table: pd.DataFrame, rules: Sequence[Rule], name: str, result_format: str
) -> Mapping[int, Any]:
    """Each rule's result, by its place among the rules."""
    gx = _great_expectations()
    expectations = [
        getattr(gx.expectations, rule.expectation)(**rule.arguments, meta={"place": place})
        for place, rule in enumerate(rules)
    ]
    with _one_at_a_time:
        # A source keeps its last table and that table's metrics, so each is used once.
        sources = _context().data_sources
        asset = sources.add_or_update_pandas("lake").add_dataframe_asset(name)
        batch = asset.add_batch_definition_whole_dataframe(name).get_batch({"dataframe": table})
        suite = gx.ExpectationSuite(name, expectations)
        outcome = batch.validate(suite, result_format=result_format)
        sources.delete("lake")
    return {result.expectation_config.meta["place"]: result for result in outcome.results}
