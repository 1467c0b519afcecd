"""Zip files, which workbooks also are."""

import io
import zipfile
import zlib
from collections.abc import Mapping

from opf.formats.limits import MOST_PACKED_FILES, MOST_UNPACKED_BYTES
from opf.network.problems import InputError

# Other methods cannot be unpacked a bounded piece at a time.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OverflowError, ValueError)


def unpack(data: bytes, name: str) -> dict[str, bytes]:
    """Each file's content by its path. Nothing is written to disk."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [each for each in archive.infolist() if not each.filename.endswith("/")]
            _check(members, name)
            return {member.filename: _content(archive, member) for member in members}
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{name} is damaged, or is not the kind of file that its ending says. "
            "Save or download it again."
        ) from None


def pack(files: Mapping[str, bytes], method: int = zipfile.ZIP_DEFLATED) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, method)
    return buffer.getvalue()


def _check(members: list[zipfile.ZipInfo], name: str) -> None:
    size = sum(member.file_size for member in members)
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, and the limit is "
            f"{MOST_UNPACKED_BYTES / 1e6:,.0f} MB. Keep only the grid's tables in it."
        )
    if len(members) > MOST_PACKED_FILES:
        raise InputError(
            f"{name} holds {len(members):,} files, and the limit is {MOST_PACKED_FILES:,}. "
            "Keep only the grid's tables in it."
        )
    if any(each.flag_bits & _ENCRYPTED or each.compress_type not in _METHODS for each in members):
        raise InputError(
            f"{name} has a password or an unusual compression. Save it again as a plain zip."
        )
    if len({member.filename for member in members}) < len(members):
        raise InputError(f"{name} holds two files of the same name. Pack it again with one.")


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        # Asking for a size keeps a file that understates its own from filling the memory.
        return stream.read(member.file_size + 1)
