"""Files of PSS/E, PowerWorld, PowerModels and pandapower, and the IEEE Common Data Format.

text → powerio's Parts, mended by the format's own file here → Network
"""

import json
import math
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from opf.formats.limits import check_file_size
from opf.formats.other_tools.cdf import cdf_parts, is_cdf
from opf.formats.other_tools.grid import network_of
from opf.formats.other_tools.pandapower import is_pandapower, pandapower_parts
from opf.formats.other_tools.parts import Parts
from opf.formats.other_tools.powermodels import is_powermodels, powermodels_parts
from opf.formats.other_tools.powerworld import powerworld_parts
from opf.formats.other_tools.psse import psse_parts
from opf.formats.tables.csv_file import decode
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.words import quoted

__all__ = ["is_cdf", "read_aux", "read_cdf", "read_json", "read_raw"]


def read_raw(data: bytes, file: PurePath) -> Network:
    return _read(psse_parts, _text(data, file), file)


def read_aux(data: bytes, file: PurePath) -> Network:
    return _read(powerworld_parts, _text(data, file), file)


def read_cdf(data: bytes, file: PurePath) -> Network:
    return _read(cdf_parts, _text(data, file), file)


def read_json(data: bytes, file: PurePath) -> Network | None:
    """The grid of PowerModels or pandapower. None for any other JSON, and for what is not JSON."""
    try:
        document = json.loads(_text(data, file), parse_constant=_no_limit)
    except (ValueError, RecursionError):
        return None
    if isinstance(document, dict) and is_pandapower(document):
        return _read(pandapower_parts, document, file)
    if isinstance(document, dict) and is_powermodels(document):
        return _read(powermodels_parts, document, file)
    return None


def _no_limit(word: str) -> float | None:
    """Both programs write these words, which are not JSON, and powerio takes only JSON."""
    return None if word == "NaN" else math.copysign(1e300, float(word))


def _text(data: bytes, file: PurePath) -> str:
    check_file_size(len(data), file.name)
    text, _ = decode(data, file.name)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _read(reader: Callable[[Any, str], Parts], content: Any, file: PurePath) -> Network:
    try:
        return network_of(reader(content, file.name), file.stem)
    except InputError:
        raise
    except KeyError as error:
        cause = f"it lacks {quoted(error.args[0])}, which it refers to or needs"
    except (TypeError, ValueError, ArithmeticError, AttributeError, IndexError, RecursionError):
        cause = "a value in it is 0 where it cannot be, or is of the wrong kind"
    raise InputError(
        f"{file.name} cannot be read: {cause}. Save it again from the program that it is for."
    )
