"""Who put which version in force, and for which dates. Entries are only ever added."""

from datetime import UTC, date, datetime

from filelock import FileLock

from data_lake.catalogue import Record
from data_lake.versions import ANNEX_CYCLES, MANIFEST, Version, find_version
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal


class Approval(Record):
    """A version is in force on these days, both included, unless a later approval covers them."""

    version: str
    first_day: date
    last_day: date
    by: str
    at: datetime
    note: str = ""

    @property
    def cycle(self) -> str:
        return self.version.partition("/")[0]


class Register(Record):
    approvals: tuple[Approval, ...] = ()


def rivals(cycle: str) -> tuple[str, ...]:
    """The cycles whose versions displace this one's: a monthly annex displaces an annual one."""
    return ANNEX_CYCLES if cycle in ANNEX_CYCLES else (cycle,)


def approvals(workspace: Workspace) -> tuple[Approval, ...]:
    """Every approval, oldest first."""
    path = workspace.published / "approvals.json"
    return Register.load(path).approvals if path.exists() else ()


def approve(
    workspace: Workspace, version: Version, by: str, first_day: date, last_day: date, note: str = ""
) -> Approval:
    """Puts a version in force. Refuses one whose files have changed since it was published."""
    if last_day < first_day:
        raise Refusal(
            "{version} would be in force from {first_day} to {last_day}, which is backwards. "
            "Give the dates with --from and --to.",
            version=version.id,
            first_day=first_day,
            last_day=last_day,
        )
    if not by.strip():
        raise Refusal("say who approves, with --by NAME")
    now = datetime.now(UTC).replace(microsecond=0)
    approval = Approval(
        version=version.id, first_day=first_day, last_day=last_day, by=by, at=now, note=note
    )
    # A lock of its own, so that approving never waits for a run. `prune` holds it too.
    with FileLock(workspace.store.folder / "approvals.lock"):
        if not (version.folder / MANIFEST).exists():
            raise Refusal(
                "{version} has just been pruned. Run the cycle again.", version=version.id
            )
        if damage := version.damage():
            raise Refusal(
                "{version} is not as it was published: {damage}. "
                "Restore the files, or run the cycle again and approve the new version.",
                version=version.id,
                damage="; ".join(damage),
            )
        register = Register(approvals=(*approvals(workspace), approval))
        register.save(workspace.published / "approvals.json")
    return approval


def roll_back(
    workspace: Workspace, day: date, by: str, note: str = "", cycle: str = "annual"
) -> Approval:
    """From `day` on, puts back the version that the one in force displaced."""
    found = covering(workspace, day, cycle)
    if not found:
        raise Refusal("no version is in force on {day}. Give another day with --from.", day=day)
    current = found[-1]
    earlier = found[: [approval.version for approval in found].index(current.version)]
    if not earlier:
        raise Refusal(
            "{version} is the first version approved for {day}, so there is none to go "
            "back to. Put another in force with `railreserve approve VERSION`.",
            version=current.version,
            day=day,
        )
    last_day = min(current.last_day, earlier[-1].last_day)
    version = find_version(workspace, earlier[-1].version)
    return approve(workspace, version, by, day, last_day, note or f"back from {current.version}")


def covering(workspace: Workspace, day: date, cycle: str = "annual") -> list[Approval]:
    """The approvals that cover a day, oldest first. The last is the one in force."""
    return [
        approval
        for approval in approvals(workspace)
        if approval.cycle in rivals(cycle) and approval.first_day <= day <= approval.last_day
    ]


def in_force(workspace: Workspace, day: date, cycle: str = "annual") -> Version | None:
    """The version in force on a day."""
    found = covering(workspace, day, cycle)
    return find_version(workspace, found[-1].version) if found else None
