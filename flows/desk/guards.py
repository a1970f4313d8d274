"""Who may reach the desk, and what its pages may load."""

import base64
import secrets
import socket
from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from flows.server.home import is_loopback

READING_METHODS = ("GET", "HEAD")
# Plotly styles its charts in place. No script runs but the desk's own files.
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
# A published page has its scripts inside it, so it runs as a stranger to the desk.
PUBLISHED_PAGE = {
    "Content-Security-Policy": "sandbox allow-scripts allow-modals; default-src 'none'; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
}


@dataclass(frozen=True)
class Access:
    """The address listened on, the one behind a proxy if any, and `user:password` if any."""

    host: str = "127.0.0.1"
    public_url: str = ""
    credential: str | None = None

    def refusal(self, method: str, headers: Mapping[str, str]) -> tuple[int, str] | None:
        """The status and the message's key, for a request that is not let in."""
        try:
            if not self._is_ours(urlsplit(f"//{headers.get('host', '')}").hostname or ""):
                return 403, "desk.foreign_host"
            if method not in READING_METHODS and not self._is_own_page(headers):
                return 403, "desk.foreign_page"
        except ValueError:
            return 403, "desk.foreign_host"
        if self.credential:
            expected = b"Basic " + base64.b64encode(self.credential.encode())
            if not secrets.compare_digest(headers.get("authorization", "").encode(), expected):
                return 401, "desk.sign_in"
        return None

    def _is_ours(self, name: str) -> bool:
        """Another site can point a name of its own at this machine, but not a bare address."""
        if name and (is_loopback(name) or name == urlsplit(self.public_url).hostname):
            return True
        if is_loopback(self.host):
            return False
        return name in (self.host.lower(), socket.gethostname().lower()) or bool(ip_address(name))

    def _is_own_page(self, headers: Mapping[str, str]) -> bool:
        """A browser says whose page asks. A request that names none comes from no page."""
        if headers.get("sec-fetch-site", "same-origin") != "same-origin":
            return False
        source = headers.get("origin") or headers.get("referer")
        ours = {headers["host"], urlsplit(self.public_url).netloc} - {""}
        return not source or urlsplit(source).netloc in ours
