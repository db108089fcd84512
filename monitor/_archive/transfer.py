"""One HTTP request: whom it trusts, its bounds in time and size, and unpacking its body.

urllib3 would unpack it too, but accepts a stream that stops before its end.
"""

import hashlib
import ssl
import threading
import time
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import requests
import urllib3
from requests.adapters import HTTPAdapter

from monitor import __version__
from monitor._common.progress import Progress
from monitor._common.tls import certificate_fault, client_context

# Shorter than the deadline, so that a host's next address is tried when the first is dead.
_CONNECT_SECONDS = 30
START_BYTES = 512
# Enough for an error page. For a longer rest, a new connection is cheaper than reading on.
_MOST_SKIPPED_BYTES = 1 << 16
_CHUNK_BYTES = 1 << 20
_BEAT_SECONDS = 0.1
# A few packed bytes can hold gigabytes, so they are unpacked piece by piece.
_PIECE_BYTES = 1 << 20
# zlib's `wbits` for the three containers.
_GZIP, _ZLIB, _BARE_DEFLATE = 16 + zlib.MAX_WBITS, zlib.MAX_WBITS, -zlib.MAX_WBITS


class CompressionError(Exception):
    """A compressed body that is cut, damaged or in an unknown format."""


class TransferError(Exception):
    """A request that got no complete answer. The message never holds the URL or the login."""

    def __init__(self, cause: str, *, worth_retrying: bool = True) -> None:
        super().__init__(cause)
        self.worth_retrying = worth_retrying


@dataclass(frozen=True)
class Limits:
    """The most time that a request may take in all, and the most bytes it may unpack to."""

    deadline_seconds: float
    max_bytes: int


@dataclass(frozen=True)
class Answer:
    """A server's answer. Only one with content has its `start`, and only a saved one a hash."""

    status: int
    headers: Mapping[str, str]
    start: bytes = b""
    sha256: str = ""

    @property
    def has_marked_end(self) -> bool:
        """Whether a cut would have shown. If not, the body just ended with the connection."""
        is_chunked = self.headers.get("Transfer-Encoding", "").lower() == "chunked"
        return is_chunked or self.headers.get("Content-Length", "").strip().isdecimal()


class Session(requests.Session):
    """An HTTP session that names the monitor, and leaves redirects to the caller.

    It uses the proxies named by https_proxy, http_proxy and no_proxy, as requests does.
    """

    def __init__(self) -> None:
        super().__init__()
        self.headers["User-Agent"] = f"reset-hour-monitor/{__version__}"
        self.headers["Accept-Encoding"] = "gzip, deflate"
        self.mount("https://", _SystemTrust())

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Find no redirect. Even with allow_redirects off, requests would read its whole body."""


class _SystemTrust(HTTPAdapter):
    """An adapter that trusts the system's certificate authorities, for servers and for proxies.

    requests adds its own list to them, or the file named by REQUESTS_CA_BUNDLE.
    """

    def build_connection_pool_key_attributes(self, *args: Any, **kwargs: Any) -> Any:  # noqa: ANN401
        host, pool = super().build_connection_pool_key_attributes(*args, **kwargs)
        return host, {**pool, "ssl_context": self._context}

    def proxy_manager_for(self, proxy: str, **proxy_kwargs: Any) -> Any:  # noqa: ANN401
        if proxy.lower().startswith("https:"):
            proxy_kwargs["proxy_ssl_context"] = self._context
        return super().proxy_manager_for(proxy, **proxy_kwargs)

    @cached_property
    def _context(self) -> ssl.SSLContext:
        return client_context()


class Transfer:
    """One GET request, which saves a 200 answer as `target`, or without one reads only its start.

    A socket timeout bounds each wait, not their sum, so a server that trickles could hold a request
    forever. The request therefore runs in a thread that the caller can walk away from.
    """

    def __init__(
        self,
        session: Session,
        url: str,
        headers: Mapping[str, str],
        target: Path | None,
        limits: Limits,
    ) -> None:
        self._session, self._url, self._headers = session, url, headers
        self._target, self._limits = target, limits
        self._received = 0
        self._abandoned = False

    def run(self, progress: Progress) -> Answer:
        """Make the request, or raise TransferError and leave no file.

        Waiting within the deadline counts as progress, and can be stopped at any moment.
        """
        outcome: Future[Answer] = Future()
        threading.Thread(target=self._resolve, args=(outcome,), daemon=True).start()
        deadline = time.monotonic() + self._limits.deadline_seconds
        try:
            while not wait([outcome], timeout=_BEAT_SECONDS).done:
                progress.beat()
                if time.monotonic() > deadline:
                    raise self._too_slow()
            return outcome.result()
        except BaseException:
            self._abandoned = True
            self._discard()
            raise

    def _resolve(self, outcome: Future[Answer]) -> None:
        try:
            outcome.set_result(self._request())
        except Exception as error:
            outcome.set_exception(self._in_own_words(error))
        if self._abandoned:
            self._discard()

    def _in_own_words(self, error: Exception) -> Exception:
        """The libraries' messages hold addresses, which may be secret."""
        if fault := certificate_fault(error, "REQUESTS_CA_BUNDLE"):
            return TransferError(f"the connection has {fault}", worth_retrying=False)
        match error:
            case requests.exceptions.ProxyError():
                return TransferError("the proxy cannot be reached, or refuses the connection")
            case requests.exceptions.InvalidURL() | requests.exceptions.InvalidSchema():
                cause = "the proxy's address, or the configured one, cannot be used"
                return TransferError(cause, worth_retrying=False)
            case requests.exceptions.SSLError():
                return TransferError("TLS failed; check the address, and any REQUESTS_CA_BUNDLE")
            case requests.ReadTimeout() | urllib3.exceptions.ReadTimeoutError():
                return self._too_slow()
            case requests.RequestException() | urllib3.exceptions.LocationValueError():
                return TransferError("no connection")
            case urllib3.exceptions.HTTPError():
                return TransferError("the download broke off")
            case CompressionError():
                return TransferError(str(error))
        return error

    def _too_slow(self) -> TransferError:
        seconds = self._limits.deadline_seconds
        return TransferError(f"too slow: {self._received} bytes in the {seconds:g} s allowed")

    def _request(self) -> Answer:
        timeout = (_CONNECT_SECONDS, self._limits.deadline_seconds)
        with self._session.get(
            self._url, headers=self._headers, stream=True, timeout=timeout
        ) as response:
            status, start = response.status_code, b""
            if self._target and status == 200:
                return self._save(response.headers, self._body(response), self._target)
            if not self._target and status in (200, 206):
                start = _start_of(self._body(response))
            # Only an answer that is read to its end leaves the connection open for the next.
            with suppress(urllib3.exceptions.HTTPError):
                response.raw.read(_MOST_SKIPPED_BYTES, decode_content=False)
            return Answer(status, response.headers, start)

    def _body(self, response: requests.Response) -> Iterator[bytes]:
        return unpack(self._chunks(response), response.headers.get("Content-Encoding", ""))

    def _chunks(self, response: requests.Response) -> Iterator[bytes]:
        """The body as it was sent, still compressed."""
        while not self._abandoned and (
            chunk := response.raw.read1(_CHUNK_BYTES, decode_content=False)
        ):
            self._received += len(chunk)
            yield chunk

    def _save(self, headers: Mapping[str, str], body: Iterator[bytes], target: Path) -> Answer:
        announced = headers.get("Content-Length", "")
        if announced.isdecimal():
            self._check_size(int(announced))
        fingerprint, start = hashlib.sha256(), b""
        with target.open("wb") as file:
            for piece in body:
                self._check_size(file.tell() + len(piece))
                start += piece[: START_BYTES - len(start)]
                fingerprint.update(piece)
                file.write(piece)
        return Answer(200, headers, start, fingerprint.hexdigest())

    def _check_size(self, size: int) -> None:
        if size > self._limits.max_bytes:
            cause = f"over the limit of {self._limits.max_bytes // 10**6} MB (source.max_megabytes)"
            raise TransferError(cause, worth_retrying=False)

    def _discard(self) -> None:
        if self._target:
            self._target.unlink(missing_ok=True)


def _start_of(body: Iterator[bytes]) -> bytes:
    start = b""
    while len(start) < START_BYTES and (piece := next(body, b"")):
        start += piece
    return start[:START_BYTES]


def unpack(chunks: Iterator[bytes], content_encoding: str) -> Iterator[bytes]:
    """Undo a body's Content-Encoding. A cut shows as CompressionError after the last piece."""
    for name in reversed(content_encoding.lower().replace(",", " ").split()):
        if name in ("gzip", "x-gzip"):
            chunks = _inflate(chunks, _GZIP)
        elif name == "deflate":
            chunks = _inflate_either_container(chunks)
        elif name in ("br", "zstd", "compress"):
            raise CompressionError(f"the answer is packed with {name}, which was not asked for")
        # Any other name, such as "identity" or a stray "utf-8", leaves the body as it is.
    return chunks


def _inflate_either_container(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Servers send "deflate" with the zlib header of RFC 1950, or without it."""
    start = b""
    while len(start) < 2 and (chunk := next(chunks, b"")):
        start += chunk
    has_header = len(start) >= 2 and start[0] & 0x0F == 8 and int.from_bytes(start[:2]) % 31 == 0
    yield from _inflate(chain([start], chunks), _ZLIB if has_header else _BARE_DEFLATE)


def _inflate(chunks: Iterator[bytes], container: int) -> Iterator[bytes]:
    stream = zlib.decompressobj(container)
    try:
        for packed in chunks:
            while packed:
                if stream.eof:
                    # After a stream's end come zeros as padding, or another stream.
                    packed = packed.lstrip(b"\0")
                    if not packed:
                        break
                    stream = zlib.decompressobj(container)
                if piece := stream.decompress(packed, _PIECE_BYTES):
                    yield piece
                packed = stream.unused_data if stream.eof else stream.unconsumed_tail
        if rest := stream.flush():
            yield rest
    except zlib.error:
        raise CompressionError("the compressed download is damaged") from None
    if not stream.eof:
        raise CompressionError("the compressed download broke off")
