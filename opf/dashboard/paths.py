"""Where the dashboard's own files are."""

from pathlib import Path


def app_folder() -> Path:
    """The folder with app.py, pages/, assets/ and .streamlit/: in the package, or in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "app"
    return installed if (installed / "app.py").is_file() else package.parent
