"""The scripts that the browser fetches: ours and Plotly's, so that nothing comes from elsewhere."""

import hashlib
from functools import cache
from pathlib import Path

import plotly
import streamlit as st
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from opf.dashboard.paths import app_folder
from opf.plots.map import LABEL_SCRIPT

PLOTLY = "plotly.min.js"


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
        return FileResponse(path, media_type="text/javascript", headers=headers)

    return Route(address("opf-scripts/{version}/{name}"), send)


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
