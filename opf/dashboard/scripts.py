"""The scripts that the browser fetches: ours and Plotly's, so that nothing comes from elsewhere."""

import hashlib
from functools import cache
from pathlib import Path

import plotly
import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from opf.dashboard.paths import app_folder
from opf.plots.map import LABEL_SCRIPT

PLOTLY = "plotly.min.js"
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


def address(path: str) -> str:
    """Where the browser finds one of our routes."""
    return "/" + "/".join(filter(None, [st.get_option("server.baseUrlPath").strip("/"), path]))


def script_address(name: str) -> str:
    return address(f"opf-scripts/{_version()}/{name}")


def script_route() -> Route:
    async def send(request: Request) -> Response:
        if (path := _files().get(request.path_params["name"])) is None:
            return Response(status_code=404)
        headers = {"Cache-Control": "public, max-age=31536000, immutable"}
        if request.url.hostname in _THIS_MACHINE:  # compressing would take longer than sending
            headers["Content-Encoding"] = "identity"
        return FileResponse(path, media_type="text/javascript", headers=headers)

    return Route(address("opf-scripts/{version}/{name}"), send)


def announcing_scripts(app: ASGIApp) -> ASGIApp:
    """Name the scripts in a page's headers. Else a browser meets them late, one after another."""

    async def respond(scope: Scope, receive: Receive, send: Send) -> None:
        async def announce(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("Content-Type", "").startswith("text/html"):
                    headers.append("Link", _links())
            await send(message)

        await app(scope, receive, announce if scope["type"] == "http" else send)

    return respond


@cache
def _links() -> str:
    kinds = dict.fromkeys(_files(), "modulepreload") | {PLOTLY: "preload; as=script"}
    links = {script_address(name): kind for name, kind in kinds.items()}
    # Streamlit would fetch this only at the first key that is typed in a table.
    for path in Path(st.__file__).parent.glob("static/static/js/data-grid-overlay-editor*.js"):
        links[address(f"static/js/{path.name}")] = "modulepreload"
    return ", ".join(f"<{link}>; rel={kind}" for link, kind in links.items())


@cache
def _files() -> dict[str, Path]:
    own = sorted((app_folder() / "assets" / "scripts").glob("*.js"))
    paths = [*own, LABEL_SCRIPT, Path(plotly.__file__).parent / "package_data" / PLOTLY]
    return {path.name: path for path in paths}


@cache
def _version() -> str:
    """It changes with any script, so a browser may keep each for good."""
    own = b"".join(path.read_bytes() for name, path in _files().items() if name != PLOTLY)
    return hashlib.sha256(own + plotly.__version__.encode()).hexdigest()[:12]
