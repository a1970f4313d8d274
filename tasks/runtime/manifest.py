"""Turns a finished run into a published version that never changes."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from data_lake.atomic import digest, file_sha256, whole
from data_lake.catalogue import Catalogue
from data_lake.results.baseline import BASELINE
from data_lake.store import SNAPSHOT
from data_lake.versions import ANNEX_CYCLES, MANIFEST, Manifest, Version
from railreserve import __version__
from tasks.runtime.in_force import starting_annex
from tasks.runtime.run import Run

PACKAGES = ("flows", "tasks", "data_lake", "pipeline_config", "railreserve")
# These tell of the files in the inbox and of other versions, not of the answer.
ASIDES = ("quality.parquet", "faults.parquet", "changes.parquet", "notes.json", SNAPSHOT)


def publish_version(run: Run, render: Callable[[Path, Version], None]) -> Path:
    """Publishes what `render` writes into the folder that it is given, whole or not at all.

    A run that only repeats the period's newest version publishes nothing and returns that one.
    """
    if run.rebuilds:
        name = Manifest.load(run.rebuilds).version
        number = int(name.rpartition("/v")[2])
        original = Version(run.cycle, run.period.name, number, run.workspace.published / name)
        render_into(run.folder / "rebuilt", original, render)
        return run.folder / "rebuilt"
    with run.workspace.lock():
        identity = _identity(run)
        version = _next_version(run)
        newest = version.folder.with_name(f"v{version.number - 1}")
        if (newest / MANIFEST).exists():
            last = Version(run.cycle, run.period.name, version.number - 1, newest)
            if last.manifest().identity == identity and not last.damage():
                return last.folder
        with whole(version.folder) as draft:
            outputs = render_into(draft, version, render)
            _manifest(run, version, identity, outputs).save(draft / MANIFEST)
        return version.folder


def previous_version(run: Run) -> Version | None:
    """The version that this run's changes are counted from.

    For an annex it is the one that the baseline was taken from. For ordered paths it is the
    product's newest, which carries on all the earlier ones.
    """
    if run.cycle not in ANNEX_CYCLES:
        return next(reversed(run.published((run.cycle,))), None)
    name, _ = starting_annex(run.approvals(), run.period, run.as_of)
    return next((each for each in run.published() if each.id == name), None)


def render_into(
    folder: Path, version: Version, render: Callable[[Path, Version], None]
) -> dict[str, str]:
    """Makes a version's files in a new folder. Returns the SHA-256 of each."""
    folder.mkdir(parents=True)
    render(folder, version)
    return file_hashes(folder)


def file_hashes(folder: Path) -> dict[str, str]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): file_sha256(path) for path in paths}


@cache
def code_sha256() -> str:
    """A hash of the installed source, which tells apart two builds of one release."""
    total = sha256()
    for package in PACKAGES:
        for path in sorted(Path(str(files(package))).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                total.update(path.read_bytes())
    return total.hexdigest()


def _next_version(run: Run) -> Version:
    folder = run.workspace.published / run.cycle / run.period.name
    names = [path.name for path in folder.glob("v*")]
    number = 1 + max((int(n[1:]) for n in names if re.fullmatch(r"v[0-9]+", n)), default=0)
    return Version(run.cycle, run.period.name, number, folder / f"v{number}")


def _settings(run: Run) -> dict[str, object]:
    """All but the server's settings, which may hold secrets and change no result."""
    return run.settings.model_dump(mode="json", exclude={"operations"})


def _identity(run: Run) -> str:
    tables = {
        kind: [part.file for part in parts]
        for kind, parts in Catalogue.load(run.snapshot).parts.items()
    }
    results = {name: sha for name, sha in file_hashes(run.folder).items() if name not in ASIDES}
    days = (run.period.first_day, run.period.last_day)
    return digest(code_sha256(), _settings(run), run.max_extra_time_pct, days, tables, results)


def _manifest(run: Run, version: Version, identity: str, outputs: dict[str, str]) -> Manifest:
    previous = previous_version(run)
    baseline = run.read_json(BASELINE) if run.has(BASELINE) else {}
    newest_paths = {v.cycle: v.id for v in run.published() if v.cycle not in ANNEX_CYCLES}
    rests_on = {
        *baseline.get("adopted", ()),
        *newest_paths.values(),
        *([previous.id] if previous else ()),
    }
    return Manifest(
        version=version.id,
        published_at=datetime.now(UTC),
        cycle=run.cycle,
        period=run.period.name,
        first_day=run.period.first_day,
        last_day=run.period.last_day,
        as_of=run.as_of,
        max_extra_time_pct=run.max_extra_time_pct,
        seed=run.settings.seed,
        code_version=__version__,
        code_sha256=code_sha256(),
        previous=previous.id if previous else None,
        baseline=baseline if baseline and run.cycle in ANNEX_CYCLES else None,
        approvals_seen=len(run.approvals()),
        rests_on=tuple(sorted(rests_on)),
        results=run.folder.name,
        identity=identity,
        inputs=Catalogue.load(run.snapshot).sources,
        settings=_settings(run),
        outputs=outputs,
    )
