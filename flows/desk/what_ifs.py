"""Keeps the annex that is being worked on open, so that each what-if starts warm."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from data_lake.versions import Version
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from tasks.what_if import WhatIf


class WhatIfs:
    """One annex at a time, as a national one takes hundreds of megabytes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._key: tuple[str, str] | None = None
        self._annex: WhatIf | None = None

    @contextmanager
    def on(self, workspace: Workspace, version: Version) -> Iterator[WhatIf]:
        with self._lock:
            key = _key(version)
            if self._annex is None or self._key != key:
                self._annex = self._key = None
                self._annex, self._key = WhatIf.open(workspace.root, version.id), key
            yield self._annex

    def warm(self, workspace: Workspace, version: Version, train: str) -> None:
        """Tries one train in the background, while the engineer reads the page."""

        def try_one() -> None:
            with suppress(Refusal, OSError), self.on(workspace, version) as annex:
                case = annex.with_reserve(0, train=train)
                case.of_train(train)
                case.breaches()

        if self._key != _key(version) and not self._lock.locked():
            threading.Thread(target=try_one, name="warming").start()


def _key(version: Version) -> tuple[str, str]:
    return version.id, version.manifest().identity
