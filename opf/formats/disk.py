"""Read and write files, with the system's errors as our own."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from opf.formats.limits import MOST_FILE_BYTES, check_file_count, check_file_size
from opf.network.problems import InputError

PathLike = str | os.PathLike[str]


def read_file(path: Path) -> bytes:
    with reporting("read", path):
        if not path.is_file():
            cause = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {cause}. Check the name and the folder.")
        check_file_size(path.stat().st_size, path.name)
        with path.open("rb") as file:
            return file.read(MOST_FILE_BYTES)


def read_folder(folder: Path, endings: tuple[str, ...]) -> dict[str, bytes]:
    """The files with one of the endings, by name. Together they count as one file."""
    with reporting("read", folder):
        paths = sorted(
            path for path in folder.iterdir() if path.suffix.lower() in endings and path.is_file()
        )
        check_file_count(len(paths), str(folder))
        check_file_size(sum(path.stat().st_size for path in paths), str(folder))
    return {path.name: read_file(path) for path in paths}


def write_atomically(path: PathLike, data: bytes) -> None:
    """The file holds either what it held before or all of `data`, whatever happens meanwhile."""
    with reporting("write", path):
        _replace({Path(path): data})


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """A new folder appears whole. In an old one, no file is replaced until all are written."""
    with reporting("write", folder):
        if folder.exists():
            _replace({folder / name: data for name, data in files.items()})
            return
        draft = _beside(folder)
        draft.mkdir()
        try:
            _replace({draft / name: data for name, data in files.items()})
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def reporting(action: str, path: PathLike) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot {action} {os.fspath(path)}: {cause}. "
            "Check the folder and its permissions, and that no other program holds the file."
        ) from error


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.tmp")


def _replace(files: Mapping[Path, bytes]) -> None:
    drafts = {}
    try:
        for path, data in files.items():
            target = Path(os.path.realpath(path))  # write through a link, not over it
            if target.exists() and not target.is_file():
                raise InputError(f"{path} exists and is not a file. Choose another name.")
            drafts[target] = _beside(target)
            with drafts[target].open("xb") as file:
                if target.exists():
                    shutil.copymode(target, drafts[target])
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for target, draft in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
