"""One HTTP request, bounded in time and size."""

import gzip
import hashlib
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path

import requests
import urllib3

from monitor import __version__
from monitor._common.progress import Progress

_WAIT_SECONDS = 15
_LEAST_BYTES_PER_SECOND = 10_000
_SNIFFED_BYTES = 512


class TransferError(Exception):
    """No complete answer. The message never holds the URL or the login."""

    def __init__(self, cause: str, *, worth_retrying: bool = True) -> None:
        super().__init__(cause)
        self.worth_retrying = worth_retrying


@dataclass(frozen=True)
class Limits:
    deadline_seconds: float
    max_bytes: int


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Mapping[str, str]
    start: bytes = b""
    sha256: str = ""

    @property
    def has_marked_end(self) -> bool:
        """Otherwise the body ends when the connection does, and a cut cannot be noticed."""
        return "Content-Length" in self.headers or "Transfer-Encoding" in self.headers


class Session(requests.Session):
    """Says who it is, and leaves redirects to the caller."""

    def __init__(self) -> None:
        super().__init__()
        self.headers["User-Agent"] = f"reset-hour-monitor/{__version__}"

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Even with allow_redirects off, requests would read a redirect's body without limit."""


class Transfer:
    """Streams a 200 into `target` as gzip. Without a target it reads only the start.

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
        outcome: Future[Answer] = Future()
        threading.Thread(target=self._resolve, args=(outcome,), daemon=True).start()
        started = time.monotonic()
        try:
            while not wait([outcome], timeout=0.1).done:
                progress.beat()
                elapsed = time.monotonic() - started
                stalled = self._received < (elapsed - _WAIT_SECONDS) * _LEAST_BYTES_PER_SECOND
                if stalled or elapsed > self._limits.deadline_seconds:
                    raise TransferError(f"too slow: {self._received} bytes in {elapsed:.0f} s")
            return outcome.result()
        except BaseException:
            self._abandoned = True
            self._discard()
            raise

    def _resolve(self, outcome: Future[Answer]) -> None:
        try:
            outcome.set_result(self._request())
        except requests.exceptions.SSLError:
            outcome.set_exception(TransferError("TLS failed, as with a bad certificate"))
        except (requests.Timeout, urllib3.exceptions.ReadTimeoutError):
            outcome.set_exception(TransferError(f"no answer within {_WAIT_SECONDS} s"))
        except (requests.RequestException, urllib3.exceptions.LocationValueError):
            outcome.set_exception(TransferError("no connection"))
        except urllib3.exceptions.HTTPError:
            outcome.set_exception(TransferError("the download broke off"))
        except Exception as error:
            outcome.set_exception(error)
        if self._abandoned:
            self._discard()

    def _request(self) -> Answer:
        with self._session.get(
            self._url, headers=self._headers, stream=True, timeout=_WAIT_SECONDS
        ) as response:
            if response.status_code != 200:
                return Answer(response.status_code, response.headers)
            if self._target is None:
                start = response.raw.read(_SNIFFED_BYTES, decode_content=True)
                return Answer(200, response.headers, start)
            announced = response.headers.get("Content-Length", "")
            self._check_size(int(announced) if announced.isdecimal() else 0)
            digest, start = hashlib.sha256(), b""
            with gzip.open(self._target, "wb", compresslevel=1) as file:
                while not self._abandoned and (
                    chunk := response.raw.read1(1 << 20, decode_content=True)
                ):
                    self._received += len(chunk)
                    self._check_size(self._received)
                    start += chunk[: _SNIFFED_BYTES - len(start)]
                    digest.update(chunk)
                    file.write(chunk)
            return Answer(200, response.headers, start, digest.hexdigest())

    def _check_size(self, size: int) -> None:
        if size > self._limits.max_bytes:
            cause = f"over the limit of {self._limits.max_bytes // 10**6} MB (source.max_megabytes)"
            raise TransferError(cause, worth_retrying=False)

    def _discard(self) -> None:
        if self._target:
            self._target.unlink(missing_ok=True)
