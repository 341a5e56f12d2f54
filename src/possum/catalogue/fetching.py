"""Fetches one file over HTTP, and resumes where a broken connection left off."""

import os
import re
import ssl
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse, InvalidURL
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, build_opener

from possum.errors import PossumError
from possum.io.outputs import NamedFile, cannot_write
from possum.io.streams import CHUNK
from possum.progress import Progress
from possum.version import __version__

PAUSES = (1.0, 3.0, 10.0, 30.0)  # seconds before each retry; progress starts the list again
_SILENT_SECONDS = 60
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class NotThere(PossumError):
    """Says that one place lacks a file, which another place may have."""


class Refused(NotThere):
    """Says that a server refuses a file or sends something else, as some do for one they lack."""


class Unreachable(PossumError):
    """Says that a server does not answer or cannot be trusted, so none of its files can be had."""


def without_password(address: str) -> str:
    """Return an address without its user name and password, so that it can be shown or stored."""
    return re.sub(r"(?<=://)[^/@]*@", "", address)


class _Transfer:
    """Downloads one address to one file, in attempts that each resume the one before.

    A note beside the file has the address and the server's ETag or date, so that only the same
    version of the same file is resumed.
    """

    def __init__(self, address: str, path: Path, progress: Progress | None) -> None:
        self._address, self._path, self._progress = address, path, progress
        self._note = path.with_name(f"{path.name}.from")

    @property
    def size(self) -> int:
        """Return how many bytes of the file are on disk."""
        return self._path.stat().st_size if self._path.exists() else 0

    def _request(self) -> Request:
        """Return the request for the rest of the file if it can be resumed, else for all of it."""
        headers = {"User-Agent": f"possum/{__version__}"}
        with suppress(OSError):
            address, _, version = self._note.read_text(errors="replace").partition("\n")
            if address == self._address and version and self.size:
                # One byte back, so that a file which is whole already still has a range.
                headers |= {"Range": f"bytes={self.size - 1}-", "If-Range": version}
        return Request(self._address, headers=headers)

    def _span(self, response: HTTPResponse) -> tuple[int, int | None]:
        """Return the offset at which a response starts, and the whole file's size if known.

        If the stated range is unusable, delete the note and raise HTTPException.
        """
        if response.status != HTTPStatus.PARTIAL_CONTENT:
            return 0, response.length
        stated = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
        if not stated or int(stated[1]) > self.size:
            self.forget()
            raise HTTPException("the server sent another part than was asked for")
        return int(stated[1]), int(stated[2])

    def forget(self) -> None:
        """Delete the note, so that the next attempt starts from the beginning."""
        self._note.unlink(missing_ok=True)

    def attempt(self) -> None:
        """Make one request, write the response to the file, and give the file the server's date.

        Raise HTTPException if the file is still incomplete. Network errors pass through.
        """
        # A new opener reads the proxies from the environment.
        with build_opener().open(self._request(), timeout=_SILENT_SECONDS) as response:
            start, whole = self._span(response)
            tag, date = response.headers.get("ETag", ""), response.headers.get("Last-Modified", "")
            try:
                file = NamedFile(self._path, "a")
                file.truncate(start)
                self._note.write_text(
                    f"{self._address}\n{date if tag.startswith('W/') else tag or date}"
                )
            except OSError as error:
                raise cannot_write(str(self._path), error) from None
            with file:
                file.label = str(self._path)
                while chunk := response.read1(CHUNK):
                    while chunk:
                        chunk = chunk[file.write(chunk) :]
                    if self._progress and whole:
                        self._progress(min(1, file.tell() / whole))
        if whole is not None and self.size != whole:
            raise HTTPException(f"cut off after {self.size:,} of {whole:,} bytes")
        with suppress(
            ValueError, OverflowError, OSError
        ):  # the date is all that tells KOfam's release
            os.utime(self._path, (time.time(), parsedate_to_datetime(date).timestamp()))


def fetch(
    address: str, path: Path, progress: Progress | None = None, is_last_resort: bool = True
) -> None:
    """Download an address to a file, resuming a partial file and retrying after passing errors.

    Unless this server is the last resort, it gets only one retry before it has sent anything. Raise
    NotThere if it lacks the file, Refused if it refuses, Unreachable if its certificate is bad or
    several tries in a row bring nothing new, and PossumError if the address is invalid.
    """
    transfer, most = _Transfer(address, path, progress), 0
    pauses = iter(PAUSES if is_last_resort else PAUSES[:1])
    shown = without_password(address)
    while True:
        try:
            return transfer.attempt()
        except HTTPError as error:
            error.close()
            problem = f"the server answers {error.code} {error.reason}"
            if error.code in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
                raise NotThere(f"{shown}: {problem}; check --release and --from") from None
            if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                transfer.forget()
            elif error.code < HTTPStatus.INTERNAL_SERVER_ERROR and error.code not in _PASSING:
                raise Refused(
                    f"{shown}: {problem}; fetch the files otherwise, and use --from"
                ) from None
        except (InvalidURL, ValueError):
            raise PossumError(f"{shown}: not a valid address; check --from") from None
        except (OSError, HTTPException) as error:
            reason = getattr(error, "reason", error)
            if isinstance(reason, ssl.SSLCertVerificationError):
                raise Unreachable(
                    f"{shown}: its certificate cannot be verified ({reason.verify_message}); set "
                    "SSL_CERT_FILE if your site has its own authority, or else use --from"
                ) from None
            problem = str(reason) or type(error).__name__
        if transfer.size > most:
            pauses, most = iter(PAUSES), transfer.size
        if (pause := next(pauses, None)) is None:
            raise Unreachable(
                f"{shown}: {problem}; check the network and https_proxy, and run the command "
                "again, which will resume"
            )
        time.sleep(pause)
