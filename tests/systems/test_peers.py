"""Today's Podman, RootlessKit, pasta and QEMU. tests/systems/trixie has what runs among them."""
import subprocess

import pytest

from systems import HERE, PATIENCE


@pytest.mark.parametrize("name, shares", [("with_podman", 1), ("with_pasta", 4), ("with_qemu", 1)])
def test_in_trixie(name, shares):
    """They are end-to-end tests, so they run from that folder."""
    result = subprocess.run([HERE / "in-trixie", f"""cp tests/systems/trixie/*.py tests/e2e
        export CI=true CATENET_COMMAND=/usr/bin/catenet
        seq 0 {shares - 1} | xargs -P {shares} -I % env CATENET_SHARE=%/{shares} \\
            python3 -m pytest -q tests/e2e/{name}.py"""],
                            stdin=subprocess.DEVNULL, timeout=PATIENCE)
    assert result.returncode == 0
