"""The nightly cycle. It publishes nothing, and loads none of the stages that would."""

from dataclasses import asdict
from datetime import date

from flows.alerts import alert
from flows.cycle import INTAKE_STAGES, Result, cycle_flow, ingest_and_validate, log, working_in
from pipeline_config.messages import Words
from tasks.follow_up.wording import ALERTED, headline, remarks
from tasks.runtime.artifacts import show_text
from tasks.runtime.dates import today
from tasks.stages.watch import follow_up_in_force, watch

FOLLOW_UP_KEYS = (
    "version",
    "days",
    "forecast_delay_min",
    "observed_delay_min",
    "adopted_pct",
    "verdict",
)


@cycle_flow
def nightly(workspace_dir: str, as_of: date | None = None) -> Result:
    """Takes the new files, and warns of missing days, drift, and an annex that falls short."""
    with working_in(workspace_dir, INTAKE_STAGES + 2) as settings:
        as_of = as_of or today(settings)
        intake = ingest_and_validate(workspace_dir)
        found = watch(workspace_dir, as_of)
        warnings = found.warnings(settings.language)
        for warning in warnings:
            log.warning("%s", warning)
        show_text("watch", "Missing days and drift.", warnings or ["None."])
        if found.drifted or found.missing_days:
            event = "drift" if found.drifted else "missing_days"
            alert(workspace_dir, event, "nightly", " ".join(warnings))
        if followed := follow_up_in_force(workspace_dir, as_of):
            warnings += _tell_of(followed, workspace_dir, Words(settings.language))
    return {
        "cycle": "nightly",
        "as_of": as_of.isoformat(),
        "published": None,
        **intake,
        "missing_days": [day.isoformat() for day in found.missing_days],
        "drifted": [asdict(drift) for drift in found.drifted],
        "checked_against": found.version,
        "follow_up": followed and {key: followed[key] for key in FOLLOW_UP_KEYS},
        "notes": warnings,
    }


def _tell_of(followed: Result, workspace_dir: str, words: Words) -> list[str]:
    """Shows the follow-up. If someone must act on it, sends an alert and returns the warning."""
    said = headline(followed, words)
    show_text("follow-up", "The annex in force, against the log.", said + remarks(followed, words))
    if followed["verdict"] not in ALERTED:
        return []
    warning = " ".join(said)
    log.warning("%s", warning)
    alert(workspace_dir, "follow_up", "nightly", warning)
    return [warning]
