"""Writes tasks/runtime/kernels.json, from an annual cycle of the demo with nothing compiled.

Run `python -m benchmarks.kernels` after adding a kernel or changing one's arguments.
"""

import json
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any


def written(numba_type: Any) -> Any:
    """What `tasks.runtime.kernels.numba_type` reads."""
    from numba import types

    if isinstance(numba_type, types.Array):
        shape = [numba_type.ndim, numba_type.layout, not numba_type.mutable]
        return {"array": [written(numba_type.dtype), *shape]}
    if isinstance(numba_type, types.BaseTuple):
        kind = getattr(numba_type, "instance_class", tuple)
        fields = [written(field) for field in numba_type.types]
        return {"tuple": f"{kind.__module__}:{kind.__name__}", "fields": fields}
    return "boolean" if numba_type == types.boolean else numba_type.name


def compiled_by_a_cycle(folder: Path) -> list[dict[str, Any]]:
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "numba")
    from numba.core import event

    from flows.stages import ANNEX_STAGES
    from tasks.demo.workspace import write_demo
    from tasks.runtime.dates import period_of, today
    from tasks.runtime.run import open_run
    from tasks.stages.ingest import ingest
    from tasks.stages.publish import publish
    from tasks.stages.validate import validate

    kernels, starts = [], []

    class Outermost(event.Listener):
        def on_start(self, compilation: Any) -> None:
            starts.append(time.thread_time())

        def on_end(self, compilation: Any) -> None:
            seconds = round(time.thread_time() - starts.pop(), 1)
            function = compilation.data["dispatcher"].py_func
            if not starts and function.__module__.startswith("railreserve."):
                name = f"{function.__module__}:{function.__name__}"
                types = [written(each) for each in compilation.data["args"]]
                kernels.append({"name": name, "seconds": seconds, "types": types})

    workspace = write_demo(folder / "demo", days=42)
    root, settings = str(workspace.root), workspace.settings()
    with event.install_listener("numba:compile", Outermost()):
        ingest.fn(root)
        validate.fn(root)
        day = today(settings)
        run = open_run(root, "annual", day, period_of("annual", day, settings))
        for stage in (*ANNEX_STAGES, publish):
            stage.fn(run)
    return kernels


if __name__ == "__main__":
    from tasks.runtime.kernels import LIST

    with TemporaryDirectory() as name:
        found = compiled_by_a_cycle(Path(name))
    LIST.write_text("[\n" + ",\n".join(map(json.dumps, found)) + "\n]\n")
    print(f"{len(found)} kernels, {sum(kernel['seconds'] for kernel in found):.0f} s to compile")
