"""HTTP for a `Viewer`, on loopback only.

Every address starts with a random token, and a request for another host name is refused, so
neither another user nor a web page can read the survey. `proxy=` adds one host name. No
address holds a path: files and volumes are asked for by their place in a list.
"""

import asyncio
import hmac
import json
import secrets
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

import numpy as np
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler

from tsingy.errors import TsingyError
from tsingy.viewer.viewer import Viewer

LOOPBACK = "127.0.0.1"
# The port is not checked, since an SSH tunnel may start at another.
HOSTS = (LOOPBACK, "localhost", "[::1]")
MAX_BODY_BYTES = 2**16
CHUNK_BYTES = 2**20
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none';"
    " form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def page_files() -> dict[str, Path]:
    """All that is served besides the survey."""
    paths = Path(__file__).with_name("page").iterdir()
    return {path.name: path for path in paths if path.suffix in TYPES}


def origin_of(proxy: str) -> str:
    """The scheme, host and port of an address, as a browser names them."""
    try:
        parts = urlsplit(proxy)
        is_usual = parts.port == {"http": 80, "https": 443}[parts.scheme]
        if not parts.hostname or "@" in parts.netloc:
            raise ValueError
    except (ValueError, KeyError):
        raise TsingyError(
            f"proxy={proxy} is not an address; give one such as https://hub.example.org"
        ) from None
    host = parts.netloc.lower()
    return f"{parts.scheme}://{host.rpartition(':')[0] if is_usual else host}"


class Server:
    """It listens from the moment that it is made. Port 0 takes any free one."""

    def __init__(self, viewer: Viewer, port: int = 0, proxy: str | None = None) -> None:
        self._origin = proxy and origin_of(proxy)
        self._viewer, self._token = viewer, secrets.token_hex(16)
        try:
            self._sockets = bind_sockets(port, LOOPBACK)
        except OSError as error:
            raise TsingyError(
                f"cannot listen on port={port}: {error.strerror}; give another, or leave it out"
            ) from None
        port = self._sockets[0].getsockname()[1]
        self.address = f"http://{LOOPBACK}:{port}/{self._token}/"
        self.proxied_address = (
            proxy and f"{proxy.replace('{port}', str(port)).rstrip('/')}/{self._token}/"
        )

    async def serve(self) -> None:
        """Answer requests until cancelled."""
        number = r"([0-9]{1,9})"
        part = r"(?:/([0-9]{1,9}:[0-9]{1,9}:[1-9][0-9]{0,8}))?"  # start:stop:step
        routes: list[Any] = [
            (r"/\w+/api/(survey|results|horizons|status|checks)", _Description),
            (rf"/\w+/api/stratal/{number}/(horizon|time)/{number}{part}{part}", _Stratal),
            (rf"/\w+/api/traverse/{number}", _Traverse),
            (rf"/\w+/api/(polygons|closures)/{number}", _Outlines),
            (r"/\w+/api/follow", _Follow),
            (r"/\w+/api/(apply|cancel)", _Job),
            (rf"/\w+/api/slice/{number}/([012])/{number}{part}{part}", _Slice),
            (rf"/\w+/api/horizon/{number}", _Horizon),
            (r"/\w+/api/meshes/([0-9]{1,9}(?:,[0-9]{1,9}){0,99})", _Meshes),
            (r"/\w+/api/edits", _Edits),
            (r"/\w+/api/export", _Export),
            (rf"/\w+/api/export/{number}", _Exported),
            (r"/\w+/([\w.]*)", _PageFile),
        ]
        application = Application(
            routes,
            default_handler_class=_NotFound,
            log_function=lambda _: None,
            viewer=self._viewer,
            token=self._token,
            origin=self._origin,
        )
        server = HTTPServer(application, max_body_size=MAX_BODY_BYTES)
        server.add_sockets(self._sockets)
        try:
            await asyncio.Event().wait()
        finally:
            server.stop()
            await server.close_all_connections()


class _RefusedError(HTTPError):
    def __init__(self, advice: str) -> None:
        super().__init__(403)
        self.advice = advice


class _Guarded(RequestHandler):
    @property
    def viewer(self) -> Viewer:
        return self.settings["viewer"]

    def set_default_headers(self) -> None:
        for name, value in HEADERS.items():
            self.set_header(name, value)

    def compute_etag(self) -> None:
        """Nothing is cached, so a digest of each slice would be time lost."""

    def prepare(self) -> None:
        request = self.request
        host, outside = request.headers.get("Host", ""), self.settings["origin"]
        token = request.path.removeprefix("/").partition("/")[0]
        if not hmac.compare_digest(token.encode(), self.settings["token"].encode()):
            raise _RefusedError("Open the whole address that tsingy view printed.")
        is_local = bool(host) and request.host_name in HOSTS
        origins = [f"http://{host}"] * is_local + [outside] * bool(outside)
        is_known = is_local or (outside and host.lower() == urlsplit(outside).netloc)
        if not (is_known and request.headers.get("Origin", origins[0]) in origins):
            raise _RefusedError(
                "The viewer answers only at its own address. Behind a proxy such as JupyterHub's,"
                " start tsingy view with proxy= and the address that the browser shows."
            )

    def log_exception(self, kind: Any, error: Any, traceback: Any) -> None:
        if not isinstance(error, HTTPError | TsingyError | OSError):
            super().log_exception(kind, error, traceback)

    def write_error(self, status_code: int, **details: Any) -> None:
        error = details.get("exc_info", [None, None])[1]
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        if isinstance(error, TsingyError | OSError):
            self.set_status(400)
            self.finish(str(error).encode(errors="replace"))
        elif isinstance(error, _RefusedError):
            self.finish(error.advice)
        else:
            self.finish(f"The viewer answered with error {status_code}.")

    async def send_json(self, job: Callable[..., object], *arguments: object) -> None:
        """Like all work on files, `job` runs in a thread, so that a slow one blocks no other."""
        answer = await asyncio.to_thread(job, *arguments)
        self.set_header("Content-Type", "application/json")
        self.write(json.dumps(answer, allow_nan=False, separators=(",", ":")))

    def parsed(self, name: str | None = None) -> Any:
        """The JSON in the body, or in this part of the query."""
        try:
            return json.loads(self.get_query_argument(name, "null") if name else self.request.body)
        except (ValueError, RecursionError):
            raise TsingyError(f"this is not {'a position' if name else 'an edit'}") from None

    def send_samples(self, samples: np.ndarray) -> None:
        self.set_header("Content-Type", "application/octet-stream")
        self.write(samples.astype("<f4", copy=False).tobytes())


class _NotFound(_Guarded):
    def prepare(self) -> None:
        super().prepare()
        raise HTTPError(404)


class _PageFile(_Guarded):
    def get(self, name: str) -> None:
        if not (path := page_files().get(name or "index.html")):
            raise HTTPError(404)
        self.set_header("Content-Type", f"{TYPES[path.suffix]}; charset=utf-8")
        self.write(path.read_bytes())


class _Description(_Guarded):
    async def get(self, what: str) -> None:
        # A thread that waited for these would hold up the exit after Ctrl-C.
        jobs: dict[str, Future] = {"results": self.viewer.found, "horizons": self.viewer.horizons}
        if job := jobs.get(what):
            await asyncio.wrap_future(job)
        await self.send_json(getattr(self.viewer, f"describe_{what}"))


class _Slice(_Guarded):
    async def get(self, volume: str, axis: str, index: str, *parts: str | None) -> None:
        samples, share, is_growing = await asyncio.to_thread(
            self.viewer.read_slice, int(volume), int(axis), int(index), *map(_part, parts)
        )
        self.set_header("Share-Read", str(share))
        self.set_header("Still-Reading", str(int(is_growing)))
        self.send_samples(samples)


def _part(text: str | None) -> slice:
    return slice(*map(int, text.split(":"))) if text else slice(None)


class _Stratal(_Guarded):
    async def get(self, volume: str, kind: str, number: str, *parts: str | None) -> None:
        rows, columns = map(_part, parts)
        asked = int(volume), kind, int(number), self.parsed("level"), rows, columns
        self.send_samples(await asyncio.to_thread(self.viewer.read_stratal, *asked))


class _Traverse(_Guarded):
    async def get(self, volume: str) -> None:
        asked = int(volume), self.parsed("corners")
        self.send_samples(await asyncio.to_thread(self.viewer.read_traverse, *asked))


class _Outlines(_Guarded):
    async def get(self, kind: str, number: str) -> None:
        await self.send_json(self.viewer.outlines, kind, int(number))


class _Follow(_Guarded):
    async def get(self) -> None:
        asked = self.parsed("at"), self.parsed("axis")
        self.send_samples(await asyncio.to_thread(self.viewer.follow, *asked))


class _Job(_Guarded):
    async def post(self, what: str) -> None:
        if what == "cancel":
            await self.send_json(self.viewer.cancel)
        else:
            await self.send_json(self.viewer.apply, self.parsed())


class _Horizon(_Guarded):
    async def get(self, number: str) -> None:
        self.send_samples(await asyncio.to_thread(self.viewer.horizon, int(number)))


class _Meshes(_Guarded):
    async def get(self, numbers: str) -> None:
        await self.send_json(self.viewer.meshes, list(map(int, numbers.split(","))))


class _Edits(_Guarded):
    async def get(self) -> None:
        await self.send_json(self.viewer.describe_edits)

    async def post(self) -> None:
        await self.send_json(self.viewer.edit, self.parsed())


class _Export(_Guarded):
    async def post(self) -> None:
        await self.send_json(self.viewer.export)


class _Exported(_Guarded):
    async def get(self, number: str) -> None:
        if int(number) >= len(self.viewer.exported):
            raise HTTPError(404)
        path = self.viewer.exported[int(number)]
        name = quote(path.name, errors="replace")
        self.set_header("Content-Type", "application/octet-stream")
        self.set_header("Content-Disposition", f"attachment; filename*=UTF-8''{name}")
        with path.open("rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                self.write(chunk)
                await self.flush()
