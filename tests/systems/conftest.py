"""Other kernels and distributions. Only fetching them uses the machine's network."""
import os
import platform
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))
os.environ["PATH"] += ":/usr/sbin:/sbin"


@pytest.fixture(autouse=True)
def suitable_machine():
    from harness import cannot_run
    if os.geteuid() != 0 or platform.machine() != "x86_64":
        cannot_run("the tests of other systems need root, on x86-64")
