"""Keeps Prefect from making ~/.prefect, which it does on being imported."""

import os
import sys

from railreserve.caches import cache_folder


def lend_prefect_a_home() -> None:
    """Call before Prefect's import. A home that the user has, with its profiles, is left to it."""
    if "prefect" not in sys.modules and not os.path.isdir(os.path.expanduser("~/.prefect")):
        os.environ.setdefault("PREFECT_HOME", str(cache_folder() / "prefect"))
