"""The desk as a child of `serve`: its work does not hold up the cycles, nor they its pages."""

import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flows import lifeline
from pipeline_config.messages import Words

STOP_LIMIT_S = 10  # our choice: a page that is being made may be finished


@contextmanager
def served_desk(root: Path, host: str, port: int, words: Words) -> Iterator[None]:
    """A desk that cannot start says why, and is no reason to leave the cycles unrun."""
    from tasks.runtime.links import served_desk_file

    for tried in dict.fromkeys([port, 0]):  # another workspace's desk may have the port
        with _started(root, host, tried, words.language) as url:
            if not url:
                continue
            if tried != port:
                print(words("serve.desk_moved", port=port), file=sys.stderr)
            served_desk_file(root).write_text(url)
            print(words("serve.desk_at", url=url), flush=True)
            try:
                yield
            finally:
                served_desk_file(root).unlink(missing_ok=True)
            return
    print(words("serve.no_desk"), file=sys.stderr)
    yield


@contextmanager
def _started(root: Path, host: str, port: int, language: str) -> Iterator[str | None]:
    options = ["-w", str(root), "--host", host, "--port", str(port), "--language", language]
    process = subprocess.Popen(
        [sys.executable, "-m", __name__, "desk", *options],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        start_new_session=True,  # `serve` takes Ctrl-C, and stops it
    )
    assert process.stdout is not None
    try:
        found = re.search(rb"http://\S+:\d+", process.stdout.readline())
        threading.Thread(target=process.stdout.read, daemon=True).start()
        yield found[0].decode() if found else None
    finally:
        process.terminate()
        try:
            process.wait(STOP_LIMIT_S)
        except subprocess.TimeoutExpired:
            process.kill()


if __name__ == "__main__":
    from flows.cli.main import main

    with lifeline.followed():
        sys.exit(main())
