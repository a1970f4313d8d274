"""Runs a cycle as `railreserve run` in a process of its own, and follows what it prints."""

import json
import os
import re
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import IO, Any

from data_lake.workspace import Workspace
from flows.server.local import with_our_packages
from pipeline_config.errors import Refusal

STEP = re.compile(r"\[(\d+)/(\d+)\] (.*)")
STOP_LIMIT_S = 8  # under the time that `serve` gives the desk to stop
MOST_LINES = 200


@dataclass
class CycleRun:
    """`result` is what `run --json` printed, once it has succeeded."""

    cycle: str
    process: subprocess.Popen[str]
    steps: list[str] = field(default_factory=list)
    step_count: int = 0
    lines: list[str] = field(default_factory=list)
    result: dict[str, Any] | None = None
    ended: bool = False

    def follow(self) -> None:
        assert self.process.stdout and self.process.stderr
        listener = threading.Thread(target=self._listen, args=[self.process.stderr], daemon=True)
        listener.start()
        with self.process:
            printed = self.process.stdout.read()
            listener.join()
        with suppress(ValueError):
            self.result = json.loads(printed) if self.process.returncode == 0 else None
        self.ended = True

    def _listen(self, stream: IO[str]) -> None:
        for line in map(str.rstrip, stream):
            if step := STEP.fullmatch(line):
                self.steps.append(step[3])
                self.step_count = int(step[2])
            else:
                self.lines = [*self.lines[-MOST_LINES:], line.removeprefix("railreserve: ")]


class Runs:
    """The last cycle that this desk started. It starts one at a time."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._lock = workspace, threading.Lock()
        self.last: CycleRun | None = None

    @property
    def busy(self) -> bool:
        return bool(self.last and not self.last.ended)

    def start(
        self, cycle: str, language: str, as_of: date | None, cap_pct: float | None, winter: bool
    ) -> None:
        options = {"--as-of": as_of, "--max-extra-time-pct": cap_pct, "--language": language}
        # -P keeps a folder named flows, in the working folder, from standing for ours.
        command = [sys.executable, "-P", "-m", __name__, "run", cycle, "--json"]
        command += [f"--workspace={self._workspace.root}", *["--winter-correction"] * winter]
        command += [f"{name}={value}" for name, value in options.items() if value is not None]
        with self._lock:
            if self.busy:
                raise Refusal("a cycle that was started here is still running. Wait for its end.")
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env=with_our_packages({**os.environ, "PYTHONIOENCODING": "utf-8"}),
            )
            self.last = CycleRun("winter" if winter else cycle, process)
            threading.Thread(target=self.last.follow, daemon=True).start()

    def stop(self) -> None:
        """A version is published whole or not at all, so nothing is left half done."""
        if self.last and self.busy:
            self.last.process.terminate()
            try:
                self.last.process.wait(STOP_LIMIT_S)
            except subprocess.TimeoutExpired:
                self.last.process.kill()


if __name__ == "__main__":
    from flows.cli.main import program

    sys.exit(program())
