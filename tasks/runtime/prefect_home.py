"""Keeps Prefect from making ~/.prefect, which it does on being imported. Import this before it."""

import atexit
import os
import shutil
import sys
import tempfile

if not (
    "prefect" in sys.modules
    or "PREFECT_HOME" in os.environ
    or os.path.isdir(os.path.expanduser("~/.prefect"))
):
    os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="railreserve-")
    atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)
