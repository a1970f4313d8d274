"""Keeps fitted rates between runs, so that a section whose inputs are the same is not refitted."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from data_lake.atomic import whole
from railreserve.sir import fitting, kernels, model


@contextmanager
def remembered_fits(path: Path) -> Iterator[dict[str, np.ndarray]]:
    """The `memo` for `sir.calibrate`. A damaged file, or one from other code, counts as empty."""
    code = _code_key()
    try:
        with path.open("rb") as source, np.load(source) as saved:
            usable = saved["code"] == code
            memo = dict(zip(saved["keys"].tolist(), saved["fits"], strict=True)) if usable else {}
    except (OSError, ValueError, KeyError, EOFError, BadZipFile):
        memo = {}
    known = set(memo)
    yield memo
    if set(memo) != known:
        with whole(path) as draft, draft.open("wb") as file:
            np.savez(file, code=code, keys=list(memo), fits=list(memo.values()))


def _code_key() -> str:
    digest = hashlib.sha256(f"{version('numba')} {version('scipy')}".encode())
    for module in (fitting, kernels, model):
        digest.update(Path(str(module.__file__)).read_bytes())
    return digest.hexdigest()
