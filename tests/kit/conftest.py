import subprocess
from pathlib import Path

import pytest

from benchmarks.cortex_m4 import toolchain
from pyharm._cli.main import main


@pytest.fixture(scope="session")
def call():
    """Run a command that must succeed, and give what it prints."""

    def run(*words, **options):
        done = subprocess.run(
            [str(word) for word in words], capture_output=True, text=True, timeout=600, **options
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def cross_compiler(tool):
    return tool(toolchain.GCC, toolchain.INSTALL)


@pytest.fixture(scope="session")
def qemu(tool, cross_compiler):
    return tool(toolchain.QEMU, toolchain.INSTALL)


@pytest.fixture(scope="session")
def exported(tmp_path_factory) -> Path:
    """What a vendor starts from: the output of `pyharm export-c`."""
    folder = tmp_path_factory.mktemp("vendor") / "pyharm"
    assert main(["export-c", str(folder)]) == 0
    return folder
