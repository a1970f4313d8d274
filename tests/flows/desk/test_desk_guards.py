import socket

import pytest

from data_lake.agreements import agreements
from flows.cli.main import main
from flows.server.local import CREDENTIAL_VARIABLES
from tests.support.desk import MARKUP, OFFICES, TRAINS, troubled_log
from tests.support.lake import contents
from tests.support.serving import change_settings

WORD = {"office": OFFICES[0], "by": "Olena"}


def test_another_address_needs_a_credential(workspace, monkeypatch, capsys):
    for name in CREDENTIAL_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it listened"))
    assert main(["desk", "-w", str(workspace.root), "--host", "0.0.0.0"]) == 2
    assert "PREFECT_SERVER_API_AUTH_STRING" in capsys.readouterr().err


def test_a_port_that_is_taken_is_named(workspace, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert main(["desk", "-w", str(workspace.root), "--port", port]) == 2
    assert f"port {port}" in capsys.readouterr().err


def test_with_a_credential_every_request_needs_it(open_desk, page):
    desk = open_desk(credential="planner:made-up")
    for address in ("/", "/static/desk.js", f"{page}/files/annex.pdf"):
        answers = [
            desk.get(address, auth=auth).status_code
            for auth in (None, ("planner", "wrong"), ("planner", "made-up"))
        ]
        assert answers == [401, 401, 200]


@pytest.mark.parametrize(
    ("access", "host", "status"),
    [
        ({}, "localhost:4201", 200),
        ({}, "[::1]:4201", 200),
        ({}, "elsewhere.example", 403),
        ({}, "127.0.0.1.elsewhere.example", 403),
        ({}, "192.0.2.1", 403),
        ({}, "[", 403),
        ({"public_url": "https://desk.example"}, "desk.example", 200),
        ({"host": "0.0.0.0"}, "192.0.2.1:4201", 200),
        ({"host": "0.0.0.0"}, "elsewhere.example", 403),
    ],
)
def test_a_foreign_host_header_is_refused(open_desk, access, host, status):
    assert open_desk(**access).get("/files", headers={"host": host}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://elsewhere.example"},
        {"origin": "http://127.0.0.1:9999"},
        {"origin": "null"},
        {"referer": "https://elsewhere.example/page"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
    ],
)
def test_another_sites_page_changes_nothing(desk, workspace, page, headers):
    before = contents(workspace.root)
    changes = [f"{page}/{what}" for what in ("agree", "approve", "pin", "release", "recalculate")]
    for address in (*changes, "/run", "/files/put-in", "/files/take-out"):
        assert desk.post(address, data=WORD, headers=headers).status_code == 403
    assert desk.put("/files?kind=delays&name=a.csv", headers=headers).status_code == 403
    assert contents(workspace.root) == before
    own = {"origin": "http://127.0.0.1:4201", "sec-fetch-site": "same-origin"}
    assert desk.post(f"{page}/agree", data=WORD, headers=own).status_code == 200


def test_only_published_files_are_served(desk, workspace, page):
    folder = workspace.published / page.removeprefix("/versions/")
    assert desk.get(f"{page}/files/annex.csv").content == (folder / "annex.csv").read_bytes()
    (folder / "private.txt").write_text("not in the manifest")
    (folder / "changes.csv").unlink()
    (folder / "changes.csv").symlink_to(workspace.settings_path)
    for address in (
        f"{page}/files/private.txt",
        f"{page}/files/changes.csv",
        f"{page}/files/..%2F..%2F..%2F..%2Frailreserve.toml",
        f"{page}/copies/report.html",
        "/versions/%2E%2E/lake/v1/files/catalogue.json",
        "/static/..%2Fapp.py",
        "/openapi.json",
    ):
        assert desk.get(address).status_code == 404, address
    assert "sandbox" in desk.get(f"{page}/files/report.html").headers["content-security-policy"]


def test_an_upload_is_limited_as_the_inbox_is(desk, workspace):
    change_settings(workspace, reading={"max_file_mb": 1})
    large, address = b"x" * (2**20 + 1), "/files?kind=delays&name=large.csv"
    for body in (large, iter([large])):  # with its length told, and not
        answer = desk.put(address, content=body)
        assert answer.status_code == 413 and "max_file_mb" in answer.text
    assert desk.app.state.desk.uploads.waiting == {}
    assert desk.post("/run", data={"cycle": "x" * 40_000}).status_code == 413


@pytest.mark.parametrize(
    "name", ["../a.csv", "a\\b.csv", "C:a.csv", "..", ".a", "", "a\nb", "я" * 150]
)
def test_an_uploads_name_never_becomes_a_path(desk, name):
    for place in ({"kind": "delays", "name": name}, {"kind": "..", "name": "a.csv"}):
        assert desk.put("/files", params=place, content=troubled_log(1)).status_code == 400


def test_users_text_stays_text(desk, page):
    desk.post(f"{page}/agree", data=WORD | {"by": MARKUP, "note": MARKUP})
    checked = desk.put("/files", params={"kind": "delays", "name": f"{MARKUP}.csv"}, content=MARKUP)
    train = {"name": TRAINS[2]}
    for answer in (
        checked,
        desk.get(page, params={"find": MARKUP}),
        desk.get(f"{page}/train", params=train | {"try": "reserve", "minutes": MARKUP}),
        desk.get(f"{page}/card", params=train),
        desk.post(f"{page}/agree", data=WORD | {"office": MARKUP}),
    ):
        assert "&lt;img src=x&gt;" in answer.text
        assert MARKUP not in answer.text and "</script>Elm" not in answer.text


def test_behind_a_proxy_the_name_is_the_proxys(desk, workspace, page):
    change_settings(workspace, operations={"desk_user_header": "X-Forwarded-User"})
    assert desk.post(f"{page}/agree", data=WORD).status_code == 400
    desk.post(f"{page}/agree", data=WORD, headers={b"X-Forwarded-User": "Тарас".encode()})
    assert [each.by for each in agreements(workspace)] == ["Тарас"]
