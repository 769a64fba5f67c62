import os
import shutil
import signal
import subprocess

import numpy as np
import pytest

# A job in a shell's background starts with Ctrl-C ignored, and the tests that press it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def gaussian(rng):
    """Draws complex Gaussian samples of unit power."""
    return lambda *shape: (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


@pytest.fixture
def program():
    """Runs the `phylab` program, and gives what it prints."""
    path = os.environ.get("PHYLAB_PROGRAM") or shutil.which("phylab")
    if path is None:
        pytest.skip("the program is not on PATH, and PHYLAB_PROGRAM does not name it")

    def run(command):
        arguments = [path, *command.split()]
        return subprocess.run(arguments, capture_output=True, text=True, check=True).stdout

    return run
