"""The nightly cycle. It publishes nothing, and loads none of the stages that would."""

from dataclasses import asdict
from datetime import date

from flows.alerts import alert
from flows.cycle import INTAKE_STAGES, Result, cycle_flow, ingest_and_validate, log, working_in
from flows.dates import today
from tasks.runtime.artifacts import show_text
from tasks.stages.watch import watch


@cycle_flow
def nightly(workspace_dir: str, as_of: date | None = None) -> Result:
    """Takes the new files, and warns of missing days and of sections whose model has drifted."""
    with working_in(workspace_dir, INTAKE_STAGES + 1) as settings:
        as_of = as_of or today(settings)
        intake = ingest_and_validate(workspace_dir)
        found = watch(workspace_dir, as_of)
        warnings = found.warnings()
        for warning in warnings:
            log.warning("%s", warning)
        show_text("watch", "Missing days and drift.", warnings or ["None."])
        if found.drifted or found.missing_days:
            event = "drift" if found.drifted else "missing_days"
            alert(workspace_dir, event, "nightly", " ".join(warnings))
    return {
        "cycle": "nightly",
        "as_of": as_of.isoformat(),
        "published": None,
        **intake,
        "missing_days": [day.isoformat() for day in found.missing_days],
        "drifted": [asdict(drift) for drift in found.drifted],
        "checked_against": found.version,
        "notes": warnings,
    }
