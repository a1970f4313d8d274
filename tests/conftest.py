import gc
import os
from pathlib import Path

import pytest

from pipeline_config.telemetry import switch_off_telemetry

switch_off_telemetry()
# The tests run side by side, so more threads for linear algebra would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# At its usual pace, the collector spends a sixth of the time on the libraries' objects.
gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real logs, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent: this test needs the real logs")
    return folder
