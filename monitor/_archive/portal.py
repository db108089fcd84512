"""The client for Tankerkönig's portal."""

import time
import uuid
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from monitor._archive.source import (
    FileTroubleError,
    LoginError,
    NotPublishedError,
    SourceDownError,
    SourceFile,
    archive_path,
)
from monitor._archive.transfer import START_BYTES, Answer, Limits, Session, Transfer, TransferError
from monitor._common.calendar import FIRST_PRICE_DAY, FIRST_STATION_DAY
from monitor._common.progress import Progress
from monitor._store.fetches import FileKind, Version

_BACKOFF_SECONDS = (1.0, 2.0)
# No further try starts later than this after the first, and no Retry-After counts for longer.
_RETRY_BUDGET_SECONDS = 25
# A limit on requests is mostly one per minute, so a throttled download is worth longer waits.
_THROTTLED_BACKOFF_FACTOR = 20
_LONGEST_THROTTLED_SECONDS = 120
# Part of a compressed file could not be unpacked.
_ONLY_THE_START = {"Range": f"bytes=0-{START_BYTES - 1}", "Accept-Encoding": "identity"}
_REDIRECTS = (301, 302, 303, 307, 308)
_MAX_REDIRECTS = 3
_LOGIN_REMEDY = "Check source.url, source.user and the key in source.password_file."


class Portal:
    """A client that downloads the archive's files over one connection, for one cycle.

    `served_days` are days whose prices this portal has served before. Asking for one of them tells
    trouble with a single file from trouble with the whole portal.
    """

    def __init__(
        self,
        url: str,
        login: tuple[str, str] | None,
        *,
        scratch: Path,
        limits: Limits,
        pause_seconds: float,
        served_days: Sequence[date],
        progress: Progress,
    ) -> None:
        self._base, self._scratch, self._limits = url.rstrip("/"), scratch, limits
        self._pause_seconds, self._progress = pause_seconds, progress
        self._known_days = list(dict.fromkeys([FIRST_PRICE_DAY, *served_days]))
        self._has_ever_served = bool(served_days)
        self._session = Session()
        if login:
            self._session.auth = (login[0].encode(), login[1].encode())  # type: ignore[assignment]
        self._login_works = False
        self._served_last_file = False
        self._next_request_at = 0.0

    def fetch(self, kind: FileKind, day: date, known: Version) -> SourceFile | None:
        """Download a file into the scratch folder. None if it is still the `known` version."""
        target = self._scratch / f"{uuid.uuid4().hex}.csv"
        headers = {"If-None-Match": known.validator} if known.validator else {}
        try:
            answer = self._get_with_retries(
                archive_path(kind, day), headers, target, _BACKOFF_SECONDS
            )
        except TransferError as error:
            self._served_last_file = False
            self._probe(backoffs=())  # One bad file, or the whole portal?
            raise FileTroubleError(f"the portal failed on this file: {error}") from None
        if answer.status == 304 and headers:
            self._login_works = self._served_last_file = True
            return None
        if _is_table(answer):
            self._login_works = self._served_last_file = True
            may_be_cut = not answer.has_marked_end
            version = Version(_validator(answer), answer.sha256, may_be_cut=may_be_cut)
            return SourceFile(target, version, is_download=True)
        target.unlink(missing_ok=True)
        # Without a valid login the portal may answer anything, 404 included.
        if answer.status != 404 or not self._login_works:
            self.check()
        if answer.status == 404:
            raise NotPublishedError("not published")
        raise FileTroubleError(f"the portal answered {_describe(answer)}")

    def station_list_days(self, price_days: Collection[date]) -> set[date]:
        """Each day has its own station list, but for the years before the first list."""
        return {max(day, FIRST_STATION_DAY) for day in price_days}

    def check(self) -> None:
        """Raise LoginError or SourceDownError unless the portal serves files."""
        self._probe(_BACKOFF_SECONDS)

    def _probe(self, backoffs: Sequence[float]) -> None:
        """Ask for the start of a file that is known to exist. A mirror may lack the first day."""
        for day in self._known_days:
            path = archive_path("prices", day)
            asked = f"It was asked for {path}."
            try:
                answer = self._get_with_retries(path, _ONLY_THE_START, None, backoffs)
            except TransferError as error:
                raise SourceDownError(f"The portal is not available: {error}. {asked}") from None
            if _is_table(answer):
                self._login_works = True
                return
            if answer.status != 404:
                break
        if answer.status in (401, 403):
            raise LoginError(
                f"The portal refused the login: {_describe(answer)}. {asked} {_LOGIN_REMEDY}"
            )
        if _is_lfs_pointer(answer):
            raise SourceDownError(f"The portal answered {_describe(answer)}. {asked}")
        if answer.status == 404 and self._login_works:
            return  # A mirror that serves other days, and lacks the known ones.
        if self._has_ever_served or self._login_works:
            advice = "This may be maintenance. If it lasts, check source.url and the account."
        else:
            advice = f"This may be maintenance, or a wrong address or login. {_LOGIN_REMEDY}"
        raise SourceDownError(
            f"The portal is not available: asked for {path}, which is known to exist, it answered "
            f"{_describe(answer)}. {advice}"
        )

    def _get_with_retries(
        self, path: str, headers: Mapping[str, str], target: Path | None, backoffs: Sequence[float]
    ) -> Answer:
        """Try once, and once more after each backoff while the fault may be a passing one."""
        last_start = time.monotonic() + _RETRY_BUDGET_SECONDS
        remaining = iter(backoffs)
        while True:
            backoff, asked_wait = next(remaining, None), 0.0
            try:
                # A file of its own for each try: an abandoned one may still be writing.
                attempt = target.with_name(f"{uuid.uuid4().hex}.part") if target else None
                answer = self._get(path, headers, attempt)
                if answer.status == 200 and attempt and target:
                    attempt.replace(target)
                if not _is_passing_fault(answer):
                    return answer
                error = TransferError(_describe(answer))
                if asked_wait := self._throttled_wait(answer, backoff or 0):
                    last_start += asked_wait
                else:
                    asked_wait = min(_retry_after(answer), _RETRY_BUDGET_SECONDS)
            except TransferError as failure:
                error = failure
            wait = max(backoff or 0, asked_wait, self._pause_seconds)
            self._next_request_at = time.monotonic() + wait
            if backoff is None or not error.worth_retrying or self._next_request_at > last_start:
                raise error

    def _throttled_wait(self, answer: Answer, backoff: float) -> float:
        """The seconds to wait if the portal has just served a file and now throttles, or 0."""
        seconds = max(_retry_after(answer), 0) or backoff * _THROTTLED_BACKOFF_FACTOR
        is_throttled = answer.status == 429 and self._served_last_file
        return seconds if is_throttled and seconds <= _LONGEST_THROTTLED_SECONDS else 0

    def _get(self, path: str, headers: Mapping[str, str], target: Path | None) -> Answer:
        url = f"{self._base}/{path}"
        for _ in range(_MAX_REDIRECTS + 1):
            self._progress.sleep(self._next_request_at - time.monotonic())
            try:
                answer = Transfer(self._session, url, headers, target, self._limits).run(
                    self._progress
                )
            finally:
                self._next_request_at = time.monotonic() + self._pause_seconds
            moved_to = _same_file_elsewhere(url, answer)
            if moved_to is None:
                break
            url = moved_to
        return answer


def _same_file_elsewhere(url: str, answer: Answer) -> str | None:
    """Where a redirect leads, if to the same file on the same host: no other gets the login."""
    if answer.status in _REDIRECTS:
        with suppress(ValueError):
            location = urljoin(url, answer.headers.get("Location", "/"))
            old, new = urlsplit(url), urlsplit(location)
            is_same_host = (old.scheme, old.netloc) == (new.scheme, new.netloc)
            if is_same_host and Path(old.path).name == Path(new.path).name:
                return location
    return None


def _is_table(answer: Answer) -> bool:
    """Whether line 1 names a uuid column, as in both kinds of file, but not in a web page."""
    header = answer.start.lstrip(b"\xef\xbb\xbf \t\r\n").partition(b"\n")[0]
    return b"uuid" in header and not header.startswith((b"<", b"{"))


def _is_lfs_pointer(answer: Answer) -> bool:
    return answer.start.startswith(b"version https://git-lfs")


def _validator(answer: Answer) -> str | None:
    """The ETag. None for a body that may have been cut, so that it is fetched again in full."""
    tag = answer.headers.get("ETag", "")
    return tag if tag and tag.isprintable() and answer.has_marked_end else None


def _is_passing_fault(answer: Answer) -> bool:
    return answer.status in (408, 429) or answer.status >= 500


def _describe(answer: Answer) -> str:
    """An answer in a few words, never the server's own, which may repeat the login."""
    if _is_lfs_pointer(answer):
        # Gitea's /media/ pages would be nearer to the default, but take no login.
        return (
            "with a Git LFS pointer in place of the file; Gitea serves such files if source.url "
            "has the form https://HOST/api/v1/repos/OWNER/REPOSITORY/media"
        )
    if answer.start or answer.status == 200:
        return "with a page that is no CSV file" if answer.start else "with an empty file"
    if answer.status in _REDIRECTS:
        return f"HTTP {answer.status} (a redirect to another page)"
    if answer.status == 407:
        return "HTTP 407 (the proxy wants a user name and password)"
    return f"HTTP {answer.status}"


def _retry_after(answer: Answer) -> float:
    value = answer.headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    try:
        return (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds()
    except (TypeError, ValueError, OverflowError):
        return 0.0
