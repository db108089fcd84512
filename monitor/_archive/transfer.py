"""One HTTP request, bounded in time and size."""

import hashlib
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path

import requests
import urllib3

from monitor._archive.compression import CompressionError, unpack
from monitor._archive.session import Session
from monitor._common.progress import Progress

# Shorter than the deadline, so that a host's next address is tried when the first is dead.
_CONNECT_SECONDS = 30
_START_BYTES = 512
_CHUNK_BYTES = 1 << 20
_BEAT_SECONDS = 0.1


class TransferError(Exception):
    """No complete answer. The message never holds the URL or the login."""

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
    """A server's answer. Only a 200 has the `start` of its body, and only a saved one a hash."""

    status: int
    headers: Mapping[str, str]
    start: bytes = b""
    sha256: str = ""

    @property
    def has_marked_end(self) -> bool:
        """Whether a cut would have shown. If not, the body just ended with the connection."""
        is_chunked = self.headers.get("Transfer-Encoding", "").lower() == "chunked"
        return is_chunked or self.headers.get("Content-Length", "").strip().isdecimal()


class Transfer:
    """Saves the body of a 200 answer as `target`. Without a target it reads only the start.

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
        match error:
            case requests.exceptions.ProxyError():
                return TransferError("the proxy cannot be reached, or refuses the connection")
            case requests.exceptions.InvalidURL() | requests.exceptions.InvalidSchema():
                cause = "the proxy's address, or the configured one, cannot be used"
                return TransferError(cause, worth_retrying=False)
            case requests.exceptions.SSLError():
                return TransferError("TLS failed, as with a certificate that is not trusted")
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
            if response.status_code != 200:
                return Answer(response.status_code, response.headers)
            body = unpack(self._chunks(response), response.headers.get("Content-Encoding", ""))
            if self._target is None:
                return Answer(200, response.headers, _start_of(body))
            return self._save(response.headers, body, self._target)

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
                start += piece[: _START_BYTES - len(start)]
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
    while len(start) < _START_BYTES and (piece := next(body, b"")):
        start += piece
    return start[:_START_BYTES]
