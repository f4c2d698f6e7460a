"""Download, check and convert the real recordings that the tests and experiments use. `make data` runs this."""

import argparse
import logging
import os
import sys
from pathlib import Path

from rfcardi.errors import InputError, require_choice
from rfcardi.io.download import location
from rfcardi.io.download.build import build_set
from rfcardi.io.download.catalog import RealSet, read_catalog
from rfcardi.io.download.git import NoGitError, UnreachableError

logger = logging.getLogger("rfcardi.io.download")

_GITHUB = "https://github.com"
_FAILED, _INTERRUPTED = 2, 130
_GO_ON = "Run the same command again to go on; what was downloaded is kept."


def main(argv: list[str] | None = None) -> int:
    """Build the sets that the arguments name, or all of them, and return the exit status."""
    catalog = read_catalog()
    parser = argparse.ArgumentParser(prog="python -m rfcardi.io.download", description=__doc__)
    parser.add_argument("sets", nargs="*", help=f"some of: {', '.join(catalog)}; by default all")
    parser.add_argument("--folder", type=Path, default=location.default_folder(), help="by default data/real")
    parser.add_argument("--mirror", default=_GITHUB, help="a folder or address that holds each OWNER/NAME repository")
    arguments = parser.parse_args(argv)
    names = dict.fromkeys(" ".join(arguments.sets).replace(",", " ").split() or catalog)
    try:
        for name in names:
            require_choice("SETS", name, catalog)
        _build([catalog[name] for name in names], arguments.folder.expanduser().absolute(), _host(arguments.mirror))
    except InputError as error:
        logger.error("%s", error)
        return _FAILED
    except OSError as error:
        logger.error("%s: %s. Check the path, its rights and the free space.", error.filename, error.strerror or error)
        return _FAILED
    except KeyboardInterrupt:
        logger.error("Interrupted. %s", _GO_ON)
        return _INTERRUPTED
    return 0


def _host(mirror: str) -> str:
    """An address as it is, or a folder as an absolute path."""
    is_address = ":" in mirror and not Path(mirror).is_absolute()
    return mirror.rstrip("/") if is_address else str(Path(mirror).expanduser().absolute())


def _build(sets: list[RealSet], folder: Path, host: str) -> None:
    """Build each set. One that fails does not stop the others."""
    failed: dict[str, InputError] = {}
    for real_set in sets:
        _show_credit(real_set)
        try:
            build_set(real_set, folder, host)
        except NoGitError:
            raise
        except InputError as error:
            failed[real_set.name] = error
            logger.error("  Failed: %s", error)
        if (folder / real_set.name).is_dir():
            location.remember(folder)
    logger.info("\n%d of %d sets are ready in %s.", len(sets) - len(failed), len(sets), folder)
    named = os.environ.get(location.VARIABLE)
    if named and Path(named).expanduser().resolve() != folder.resolve():
        logger.warning("%s is set, so tests and experiments look in %s instead.", location.VARIABLE, named)
    if failed:
        lines = [f"Not ready: {', '.join(failed)}."]
        if any(isinstance(error, UnreachableError) for error in failed.values()):
            lines.append(_why_unreachable(host))
        raise InputError("\n".join([*lines, _GO_ON]))


def _why_unreachable(host: str) -> str:
    if Path(host).is_absolute():
        return f"The mirror {host} lacks a repository. Each must be a git repository at {host}/OWNER/NAME."
    return f"This computer seems to be offline, or a repository has left {host}. Connect, or give a MIRROR."


def _show_credit(real_set: RealSet) -> None:
    logger.info("\n%s: %s", real_set.name, real_set.about)
    for source in real_set.sources:
        logger.info("  Source: %s at %.7s", source.repository, source.commit)
        logger.info("    Credit: %s\n    Terms: %s", source.credit, source.terms)


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s", stream=sys.stdout)
    logger.setLevel(logging.INFO)
    sys.exit(main())
