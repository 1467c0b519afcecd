"""Where the dashboard's own files are."""

from functools import cache
from pathlib import Path


@cache
def app_folder() -> Path:
    """The folder with app.py, pages/, assets/ and .streamlit/: in the package, or in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "app"
    return installed if (installed / "app.py").is_file() else package.parent


@cache
def asset(name: str) -> str:
    return (app_folder() / "assets" / name).read_text("utf-8")
