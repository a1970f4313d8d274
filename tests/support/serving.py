"""Running our commands as users do, and waiting for what they bring about."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import urlsplit

from pipeline_config.settings import Settings
from pipeline_config.template import settings_text
from railreserve.caches import cache_folder

DEADLINE_S = 400  # for a busy machine; an idle one needs a twentieth
COMMAND = [str(Path(sys.executable).with_name("railreserve"))]


def eventually(look, what):
    """The first true value that `look` gives."""
    deadline = time.monotonic() + DEADLINE_S
    while not (found := look()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.3)
    return found


def start(*arguments, env=None, command=COMMAND, **options):
    """`railreserve ...`, with none of this process's Prefect settings."""
    clean = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
    clean["PREFECT_HOME"] = str(cache_folder() / "prefect")  # nor the user's profiles
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    env = {name: value for name, value in (clean | (env or {})).items() if value is not None}
    return subprocess.Popen([*command, *map(str, arguments)], env=env, text=True, **options)


def change_settings(workspace, **groups):
    settings = workspace.settings().model_dump()
    for name, values in groups.items():
        settings[name] |= values
    workspace.settings_path.write_text(settings_text(Settings(**settings)), encoding="utf-8")


def answers(url):
    with socket.socket() as probe:
        return not probe.connect_ex(("127.0.0.1", urlsplit(url).port))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def webhook(*statuses):
    """A receiver that answers with these statuses, then 200. Yields its URL and what it got."""
    received, answers = [], list(statuses)

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(answers.pop(0) if answers else 200)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/secret-token", received
        finally:
            server.shutdown()
