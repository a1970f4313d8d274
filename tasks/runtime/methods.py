"""The ways of choosing reserves that a run follows: the one that decides, and any beside it."""

from dataclasses import dataclass

from data_lake import results
from data_lake.results.declaration import Table
from pipeline_config.model import Model
from railreserve.planning.plan import Planning
from railreserve.planning.rules_of_thumb import rules_of_thumb, section_strategies
from railreserve.strategies.candidates import Candidate
from tasks.runtime.run import Run


@dataclass(frozen=True)
class Method:
    """`replay` or `published`, with the settings that it takes and the tables that it fills."""

    name: str
    model: Model
    models: Table = results.MODELS
    sweeps: Table = results.SWEEPS
    readiness: Table = results.READINESS
    game: Table = results.GAME


def methods_of(run: Run) -> list[Method]:
    """The first makes the annex. With no log there is nothing to replay."""
    model = run.settings.model
    if run.read(results.DAYS).empty:
        own = model.model_copy(update={"form": "published"})
        return [Method("published", model.as_published() if model.method == "published" else own)]
    if model.method == "replay":
        return [Method("replay", model)]
    pair = [("replay", model), ("published", model.as_published())]
    deciding, other = pair if model.method == "both" else pair[::-1]
    tables = results.BESIDE_MODELS, results.BESIDE_SWEEPS, results.BESIDE_READINESS
    return [Method(*deciding), Method(*other, *tables, results.BESIDE_GAME)]


def rule_candidates(run: Run, plan: Planning) -> list[Candidate]:
    """The strategies that need no replay, for each of the run's methods."""
    sweeps = {method.name: run.read(method.sweeps) for method in methods_of(run)}
    found = rules_of_thumb(plan, sweeps.get("replay"))
    if "published" in sweeps:
        found += section_strategies(plan, sweeps["published"], run.settings.reserves.flat_pct)
    return found
