"""Which offices agreed a version or objected to it. Entries are only ever added."""

from datetime import UTC, datetime

from filelock import FileLock

from data_lake.catalogue import Record
from data_lake.versions import Version
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal

FILE = "agreements.json"


class Agreement(Record):
    """One office's word on one version. A later word of that office takes its place."""

    version: str
    identity: str
    """The manifest's, so that the word never passes to other contents under the same id."""
    office: str
    by: str
    at: datetime
    objects: bool = False
    note: str = ""


class AgreementRegister(Record):
    agreements: tuple[Agreement, ...] = ()


def agreements(workspace: Workspace, version: Version | None = None) -> tuple[Agreement, ...]:
    """The record of one version, or of all, oldest first."""
    path = workspace.published / FILE
    record = AgreementRegister.load(path).agreements if path.exists() else ()
    if version is None or not record:
        return record
    own = version.id, version.manifest().identity
    return tuple(each for each in record if (each.version, each.identity) == own)


def agree(
    workspace: Workspace,
    version: Version,
    office: str,
    by: str,
    objects: bool = False,
    note: str = "",
) -> Agreement:
    """Records the word of an office of `signing.agreed_by`, named in any case of letters."""
    offices = {_key(name): name for name in workspace.settings().signing.agreed_by}
    if not offices:
        raise Refusal(
            "no office has to agree a version. List those that must as signing.agreed_by in "
            "{path}.",
            path=workspace.settings_path,
        )
    if _key(office) not in offices:
        raise Refusal(
            "{office} is not among the offices that agree: {offices}.",
            office=office,
            offices="; ".join(offices.values()),
        )
    if not by.strip():
        raise Refusal("give the name of whoever speaks for the office.")
    if objects and not note.strip():
        raise Refusal("an objection needs a note that says what is wrong.")
    if damage := version.damage():
        raise Refusal(
            "{version} is not as it was published, so it cannot be agreed: {damage}.",
            version=version.id,
            damage="; ".join(damage),
        )
    word = Agreement(
        version=version.id,
        identity=version.manifest().identity,
        office=offices[_key(office)],
        by=by.strip(),
        at=datetime.now(UTC).replace(microsecond=0),
        objects=objects,
        note=note.strip(),
    )
    # A lock of its own, so that agreeing never waits for a run.
    with FileLock(workspace.store.folder / "agreements.lock"):
        register = AgreementRegister(agreements=(*agreements(workspace), word))
        register.save(workspace.published / FILE)
    return word


def standing(workspace: Workspace, version: Version) -> dict[str, Agreement | None]:
    """Each office that must agree, with its last word on the version."""
    last = {_key(each.office): each for each in agreements(workspace, version)}
    return {office: last.get(_key(office)) for office in workspace.settings().signing.agreed_by}


def awaited(workspace: Workspace, version: Version) -> list[str]:
    """The offices that have not agreed the version, or that object to it."""
    words = standing(workspace, version)
    return [office for office, word in words.items() if not word or word.objects]


def refuse_unagreed(workspace: Workspace, version: Version) -> None:
    words = standing(workspace, version)
    if against := [
        f"{word.office} ({word.note})" for word in words.values() if word and word.objects
    ]:
        raise Refusal(
            "{version} cannot be approved over the objection of {offices}. Publish a new version, "
            "or have the office agree this one.",
            version=version.id,
            offices="; ".join(against),
        )
    if silent := [office for office, word in words.items() if not word]:
        raise Refusal(
            "{version} awaits the agreement of {offices}. Record it at the desk, or with "
            "`railreserve agree`.",
            version=version.id,
            offices="; ".join(silent),
        )


def _key(office: str) -> str:
    return " ".join(office.casefold().split())
