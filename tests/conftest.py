import os
from pathlib import Path

import pytest

from rfcardi.cli import main

os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    os.environ["RFCARDI_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("RFCARDI_TEST_DATA")
    if not folder:
        pytest.skip("RFCARDI_TEST_DATA does not name a folder of real recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process and return its exit status."""
    return lambda *arguments: main([str(argument) for argument in arguments])
