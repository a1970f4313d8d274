"""Where compiled kernels, and whatever else can be made again, are kept on this machine."""

import getpass
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def cache_folder() -> Path:
    """The user's cache or, for an account that has none to write to, a private temporary folder."""
    with suppress(OSError, RuntimeError):
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "railreserve"
        usual.mkdir(parents=True, exist_ok=True)
        if os.access(usual, os.W_OK):
            return usual
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    lasting = Path(tempfile.gettempdir(), f"railreserve-{user}")
    with suppress(OSError):
        lasting.mkdir(mode=0o700, exist_ok=True)
        found = lasting.lstat()  # code is loaded from it, so nobody else may have made it
        if os.name == "nt" or (found.st_uid == user and not found.st_mode & 0o077):
            return lasting
    return Path(tempfile.mkdtemp(prefix="railreserve-"))


def find_room_for_kernels() -> None:
    """Numba keeps them beside the source, else in the home folder, and fails if it can do neither.

    Call it before a kernel is declared. matplotlib is in the same plight with its list of fonts.
    """
    if not os.access(Path(__file__).parent, os.W_OK) and not os.environ.get("NUMBA_CACHE_DIR"):
        os.environ["NUMBA_CACHE_DIR"] = str(cache_folder() / "numba")
        if numba := sys.modules.get("numba"):
            numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"]
    if not os.access(os.path.expanduser("~"), os.W_OK) and "MPLCONFIGDIR" not in os.environ:
        os.environ["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")
