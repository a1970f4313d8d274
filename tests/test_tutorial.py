"""The tutorial's commands, as a reader types them."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_its_commands_give_what_it_says(tmp_path):
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {name: value for name, value in os.environ.items() if "PREFECT_API" not in name}

    def typed(commands):
        shell = {"cwd": tmp_path, "env": environment | {"PATH": path}, "text": True}
        done = subprocess.run(["bash", "-ec", commands], capture_output=True, **shell)
        assert done.returncode == 0, done.stderr
        return done.stdout

    printed = [typed(block) for block in re.findall(r"```sh\n(.*?)```", text, re.S)]
    assert "line/published/annual/2025-2026/v1" in printed[1]
    assert (tmp_path / "approved.pdf").read_bytes().startswith(b"%PDF")
    assert "keep what is in force" in printed[5].lower()
    found = json.loads(typed("railreserve follow-up annual/2025-2026 -w line --json"))
    assert found["adopted_pct"] == 100
    assert abs(found["forecast_delay_min"]["value"] - found["observed_delay_min"]["value"]) < 0.3
    assert "annual/2026-2027/v1" in printed[-1]
