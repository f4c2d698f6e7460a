"""Build the folder of one real set. A file that is already there is checked, and never replaced."""

import logging
import os
import shutil
from pathlib import Path

from filelock import FileLock, Timeout

from rfcardi.errors import InputError
from rfcardi.io.download.catalog import File, RealSet
from rfcardi.io.download.convert import CONVERSIONS, checksum
from rfcardi.io.download.git import blob_id, fetch_files
from rfcardi.io.variable import damage_reported

logger = logging.getLogger(__name__)

# Holds the downloads of unfinished sets. Nothing outside it is ever deleted.
_DOWNLOADS = ".rfcardi-downloads"


def build_set(real_set: RealSet, folder: Path, host: str) -> None:
    """Make the files that a set lacks, and check those that it has.

    Args:
        real_set: The set's entry in the catalogue.
        folder: The folder of all sets. This one goes into a subfolder with its name.
        host: The address or absolute path under which each repository is found as `owner/name`.

    Raises:
        InputError: A source failed, or a file that was already there is not the catalogue's.
    """
    target = folder / real_set.name
    if os.path.lexists(target) and not target.is_dir():
        raise InputError(f"{target} is not a folder. Move it away, or give another folder as DATA.")
    files = {name: file for source in real_set.sources for name, file in source.files.items()}
    expected = files | {name: _text_file(name, text) for name, text in real_set.texts.items()}
    missing = {name for name in expected if not os.path.lexists(target / name)}
    if missing:
        _add(real_set, missing, target, host)
    if changed := [name for name, file in expected.items() if not _is_right(target / name, file)]:
        raise InputError(
            f"These files in {target} differ from the catalogue's, and were left as they are: {', '.join(changed)}. "
            "Move them away and run the same command again."
        )
    logger.info("  Ready: %d files checked, %d of them new", len(expected), len(missing))


def _add(real_set: RealSet, names: set[str], target: Path, host: str) -> None:
    """Make the named files aside, then move them in. So a new set's folder appears whole or not at all."""
    work = target.parent / _DOWNLOADS / real_set.name
    staged = work / "staged"
    work.parent.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(work.parent / "lock", timeout=0):
            shutil.rmtree(staged, ignore_errors=True)
            _stage(real_set, names, work / "inputs", staged, host)
            _move_in(staged, target)
            shutil.rmtree(work)
    except Timeout:
        raise InputError(f"Another `make data` is filling {target.parent}. Wait until it ends.") from None


def _stage(real_set: RealSet, names: set[str], downloads: Path, staged: Path, host: str) -> None:
    for source in real_set.sources:
        files = {name: file for name, file in source.files.items() if name in names}
        wanted = [each for file in files.values() for each in file.inputs]
        paths = fetch_files(f"{host}/{source.repository}", source.commit, wanted, downloads)
        for name, file in files.items():
            _write(staged / name, _convert(file, [paths[each] for each in file.inputs]))
            if not _is_right(staged / name, file):
                raise InputError(
                    f"{name}, as made from {source.repository}, does not match its checksum, so the set was not "
                    f"written. Please report this; the file is {staged / name}."
                )
    for name in names & real_set.texts.keys():
        _write(staged / name, real_set.texts[name].encode())


def _convert(file: File, inputs: list[Path]) -> bytes:
    if file.convert is None:
        return inputs[0].read_bytes()
    with damage_reported(inputs[0], f"an input of {file.convert}"):
        return CONVERSIONS[file.convert](*inputs, **file.options)


def _move_in(staged: Path, target: Path) -> None:
    if not os.path.lexists(target):
        shutil.move(staged, target)
    elif staged.is_dir():
        for path in sorted(staged.iterdir()):
            _move_in(path, target / path.name)


def _text_file(name: str, text: str) -> File:
    return File(inputs=[], checksum=checksum(name, text.encode()))


def _is_right(path: Path, file: File) -> bool:
    if not path.is_file():
        return False
    content = path.read_bytes()
    if file.checksum is None:
        return blob_id(content) == file.inputs[0]
    try:
        with damage_reported(path, "a converted file"):
            return checksum(path.name, content) == file.checksum
    except InputError:
        return False


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
