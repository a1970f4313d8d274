"""Runs a cycle from Python or from the command line, with no set-up."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import date
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from flows.server.connection import chosen_server, connected
from flows.summary import summary_text
from flows.terminal import progress_on_stderr
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from tasks.runtime.kernels import compiling_kernels

if TYPE_CHECKING:
    from pipeline_config.settings import Settings

__all__ = ["CYCLES", "run_cycle", "summary_text"]

CYCLES = {
    "nightly": "flows.nightly:nightly",
    "annual": "flows.annexes:annual",
    "monthly": "flows.annexes:monthly",
    "rrmp": "flows.orders:rrmp",
    "private-locomotive": "flows.orders:private_locomotive",
}

_one_at_a_time = threading.RLock()  # Prefect sends a whole process's events to one server


def run_cycle(
    cycle: str,
    workspace_dir: str | Path,
    as_of: date | None = None,
    max_extra_time_pct: float | None = None,
    *,
    winter_correction: bool = False,
    language: str | None = None,
) -> dict[str, Any]:
    """Runs one cycle as a Prefect flow, and returns what `railreserve run --json` prints.

    It uses the server that Prefect is set to, or else the workspace's own, which it starts if need
    be. Progress goes to standard error, in `language` or the workspace's. Raises `Refusal` for
    input or settings that must be mended.
    """
    options = _options(cycle, max_extra_time_pct, winter_correction)
    root, settings = checked_workspace(workspace_dir)
    words = Words(language or settings.language)
    if max_extra_time_pct is not None and "max_extra_time_pct" not in options:
        print(words("serve.no_use_for_cap", cycle=cycle), file=sys.stderr)
    kernels = compiling_kernels() if cycle in ("annual", "monthly") else nullcontext(False)
    with _one_at_a_time, kernels as compiling, chosen_server(root) as server:
        if compiling:
            print(words("serve.compiling"), file=sys.stderr)
        if server.is_new:
            print(words("serve.starting_server"), file=sys.stderr)
        with _loaded(cycle, root) as flow, connected(server, root), progress_on_stderr(words):
            return flow(str(root), as_of, **options)


@contextmanager
def _loaded(cycle: str, root: Path) -> Iterator[Any]:
    """The cycle's flow, and the checks if there are new files. This overlaps the server's start.

    The collector is kept from the libraries' objects, which it would spend seconds on in vain.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        from data_lake import expectations, intake
        from data_lake.workspace import Workspace

        flow = resolve_name(CYCLES[cycle])
        with suppress(Refusal, OSError):  # which the run reports, to the UI too
            if intake.has_news(Workspace.open(root)):
                import_module("great_expectations")
                expectations.start_import()
        gc.freeze()
    finally:
        if collecting:
            gc.enable()
    try:
        yield flow
    finally:
        gc.unfreeze()


def checked_workspace(workspace_dir: str | Path) -> tuple[Path, "Settings"]:
    """Refuses a bad folder or bad settings at once, before seconds go on starting a server."""
    from pipeline_config.loading import load_settings

    root = Path(workspace_dir).resolve()
    if not (root / "railreserve.toml").is_file():
        from data_lake.workspace import Workspace

        Workspace.open(root)
    return root, load_settings(root / "railreserve.toml")


def _options(cycle: str, max_extra_time_pct: float | None, winter: bool) -> dict[str, Any]:
    if cycle not in CYCLES:
        raise Refusal(
            "there is no cycle {cycle!r}. Choose from {cycles}",
            cycle=cycle,
            cycles=", ".join(CYCLES),
        )
    if winter and cycle != "annual":
        raise Refusal("the winter correction belongs to the annual cycle: run annual with it")
    options: dict[str, Any] = {"winter_correction": True} if winter else {}
    if max_extra_time_pct is not None and cycle in ("annual", "monthly"):
        if not 0 <= max_extra_time_pct <= 100:
            raise Refusal(
                "--max-extra-time-pct must be from 0 to 100, not {given:g}",
                given=max_extra_time_pct,
            )
        options["max_extra_time_pct"] = max_extra_time_pct
    return options
