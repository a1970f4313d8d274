"""The server, its schedules and its alerts."""

from datetime import datetime
from urllib.parse import urlsplit

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from pipeline_config.group import Group


class Operations(Group):
    """The server, its schedules and its alerts. Restart `railreserve serve` after a change."""

    name: str = Field("", pattern=r"^[\w-]*$")
    """Names this workspace's deployments and events. Empty: the name of its folder."""
    host: str = Field("127.0.0.1", min_length=1)
    """Address that `serve` listens on. Beyond loopback it needs PREFECT_SERVER_API_AUTH_STRING."""
    port: int = Field(4200, ge=0, le=65535)
    """Port of the UI and the API. With 0, any free one."""
    desk_port: int = Field(4201, ge=0, le=65535)
    """Port of the desk. With 0, any free one."""
    desk_url: str = ""
    """The address by which people reach the desk, as behind a proxy. Links lead there."""
    desk_user_header: str = Field("", pattern=r"^[A-Za-z0-9-]*$")
    """The header in which a proxy gives the desk the signed-in name, such as X-Forwarded-User."""
    nightly_cron: str = "30 4 * * *"
    """When nightly runs: minute, hour, day, month and weekday, in local time. Empty: never."""
    monthly_cron: str = "0 5 20 * *"
    """When the annex for the coming month is made."""
    rrmp_cron: str = "0 6 11 * *"
    """When block-train orders are placed: the morning after they close."""
    private_locomotive_cron: str = "5 15 * * *"
    """When private-locomotive orders are placed: just after ad hoc orders close."""
    annual_lead_days: int = Field(60, ge=0, le=300)
    """The annual run starts this many days before cycles.timetable_change. 0: never."""
    winter_lead_days: int = Field(30, ge=0, le=300)
    """The winter correction starts this many days before cycles.winter_correction. 0: never."""
    quiet_seconds: float = Field(20, ge=0)
    """A change in the inbox starts a run once its folder has been still for this long."""
    webhook_url: str = ""
    """Alerts are posted here as JSON. RAILRESERVE_WEBHOOK_URL takes precedence."""
    notice_days: int = Field(7, ge=0, le=366)
    """Nightly warns this many days before a period starts with no annex in force. 0: never."""
    keep_days: int = Field(90, ge=0, le=36500)
    """`prune` spares a version that was never approved for this many days after publishing."""
    dask_scheduler: str = ""
    """A Dask scheduler for the heavy batches, such as tcp://127.0.0.1:8786. Empty: threads."""

    @field_validator("nightly_cron", "monthly_cron", "rrmp_cron", "private_locomotive_cron")
    @classmethod
    def _valid_cron(cls, cron: str) -> str:
        mend = 'write minute, hour, day, month and weekday, like "30 4 * * *"'
        if len(cron.split()) not in (0, 5):
            raise ValueError(f"a schedule has five fields; {mend}")
        if cron.strip():
            try:
                CronSim(cron, datetime(2001, 1, 1))
            except CronSimError as error:
                raise ValueError(f"{str(error).lower()}; {mend}") from None
        return cron.strip()

    @field_validator("webhook_url", "desk_url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        parts = urlsplit(url)
        if url and not (parts.scheme in ("http", "https") and parts.hostname):
            raise ValueError("not a web address; start it with https:// or http://")
        return url
