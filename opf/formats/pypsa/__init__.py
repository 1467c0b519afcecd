"""A network as PyPSA's export_to_csv_folder writes it, or as people type it with those headers."""

from collections.abc import Mapping

from opf.formats.pypsa.folder import Folder
from opf.formats.pypsa.reading import network_of
from opf.network.grid import Network
from opf.network.problems import InputError

__all__ = ["is_pypsa", "read_pypsa"]


def is_pypsa(files: Mapping[str, bytes]) -> bool:
    """Whether PyPSA wrote the files, or their headers are its own. A header 'x [pu]' is not."""
    folder = Folder(files)
    if "buses" not in folder.files:
        return False
    try:
        if "pypsa_version" in folder.headers("network"):
            return True
        if "v_nom" not in folder.headers("buses"):
            return False
        tables = [folder.headers(name) for name in ("lines", "transformers")]
        if any(tables):
            return all({"bus0", "bus1"} <= each and each & {"x", "type"} for each in tables if each)
        return {"bus0", "bus1"} <= folder.headers("links")
    except InputError:
        return False


def read_pypsa(files: Mapping[str, bytes], name: str) -> Network:
    """The grid at the first snapshot. `files` are by name, with or without their folder."""
    return network_of(Folder(files), name)
