"""HTTP requests: the address, the token, TLS, retries and refusals."""

import contextlib
import http.client
import json
import ssl
import time
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import Any
from urllib.parse import quote, urlsplit

from .errors import Error, error

# pytest then shows a refusal at the line of the test.
__tracebackhide__ = True

BUSY = (429, 503)
SHORTEST_WAIT = 0.05
#: By default a server lets a request wait for 60 seconds, and then work for as long.
TIMEOUT = 150
RETRY_SECONDS = 60
WRONG_ADDRESS = "is this the address of a Framewright server?"


@dataclass(frozen=True)
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self) -> Any:
        try:
            return json.loads(self.body)
        except ValueError:
            raise error("the answer is not JSON", WRONG_ADDRESS) from None


class Transport:
    """Each request has its own connection, so threads and forks can share this."""

    def __init__(
        self,
        url: str,
        token: str | None,
        timeout: float | None = TIMEOUT,
        retry_seconds: float = RETRY_SECONDS,
        ssl_context: ssl.SSLContext | None = None,
    ):
        try:
            parts = urlsplit(url)
            self._host, self._port = parts.hostname or "", parts.port
            if parts.scheme not in ("http", "https") or not self._host:
                raise ValueError("it must begin with http:// or https:// and a host")
            if parts.query or parts.fragment or parts.username:
                raise ValueError("it must have no `?`, `#` or `@`")
        except ValueError as reason:
            raise error(
                f"this is not a server's address: {reason}",
                'write it as in connect("https://host/prefix", token="...")',
            ) from None
        if token and not all("!" <= letter <= "~" for letter in token):
            raise error("the token has spaces or letters beyond ASCII")
        self._prefix = quote(parts.path.rstrip("/"), safe="/%")
        self.url = f"{parts.scheme}://{parts.netloc}{self._prefix}"
        self.token = token
        self._timeout = timeout
        self._retry_seconds = retry_seconds
        self._tls = None
        if parts.scheme == "https":
            self._tls = ssl_context or ssl.create_default_context()

    def json(self, method: str, path: str, content: object = None) -> Any:
        body = None
        if content is not None:
            body = json.dumps(content, default=_plain).encode()
        return self.request(method, path, body, "application/json").json()

    def request(
        self,
        method: str,
        path: str,
        body: bytes | None = None,
        media_type: str = "application/octet-stream",
    ) -> Response:
        """Waits and tries again for as long as a busy server says to."""
        headers = {} if body is None else {"Content-Type": media_type}
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        deadline = time.monotonic() + self._retry_seconds
        while True:
            response = self._exchange(method, self._prefix + path, body, headers)
            if response.status < 300:
                return response
            wait = _retry_after(response)
            if wait is None or time.monotonic() + wait > deadline:
                raise self._refusal(response)
            time.sleep(wait)

    def _exchange(
        self, method: str, path: str, body: bytes | None, headers: dict[str, str]
    ) -> Response:
        try:
            with contextlib.closing(self._connection()) as connection:
                connection.connect()
                # A server that refuses a large body answers before it is all sent.
                with contextlib.suppress(ConnectionError):
                    connection.request(method, path, body, headers)
                with connection.getresponse() as answer:
                    return Response(answer.status, answer.headers, answer.read())
        except ssl.SSLCertVerificationError as reason:
            raise error(
                f"the certificate of {self.url} is not trusted: {reason.verify_message}",
                "name its authority's file in SSL_CERT_FILE, or pass `ssl_context`",
            ) from None
        except (OSError, http.client.HTTPException) as reason:
            raise error(
                f"no answer from {self.url}: {reason}", "is the server running there?"
            ) from None

    def _connection(self) -> http.client.HTTPConnection:
        if self._tls is None:
            return http.client.HTTPConnection(
                self._host, self._port or 80, timeout=self._timeout
            )
        return http.client.HTTPSConnection(
            self._host, self._port or 443, timeout=self._timeout, context=self._tls
        )

    def _refusal(self, response: Response) -> Error:
        with contextlib.suppress(ValueError, KeyError, TypeError):
            return Error(json.loads(response.body)["diagnostics"], response.status)
        # Only a proxy, or some other server, answers with no diagnostics.
        moved = response.headers["Location"]
        return error(
            f"{self.url} answered with status {response.status}",
            f"it redirects to {moved}" if moved else "check the address and the proxy",
            response.status,
        )


def _plain(value: Any) -> object:
    """NumPy's arrays and scalars, for JSON."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")
    return value.tolist()


def _retry_after(response: Response) -> float | None:
    """In seconds. The header has either those or a date."""
    if response.status not in BUSY:
        return None
    header = response.headers.get("Retry-After", "").strip()
    if header.isdecimal():
        return max(int(header), SHORTEST_WAIT)
    if date := parsedate_tz(header):
        return max(mktime_tz(date) - time.time(), SHORTEST_WAIT)
    return None
