"""Debian's kernels and roots, and running things in them."""
import os
import subprocess
from pathlib import Path

from harness import ROOT, output_of

HERE = Path(__file__).resolve().parent
SUITES = os.environ.get("CATENET_SUITES", "bullseye bookworm trixie").split()
PATIENCE = 900


def fetch(*words):
    return Path(output_of(ROOT / "scripts/debian", *words, timeout=PATIENCE).strip())


def debian_root(suite, architecture="amd64"):
    packages = output_of(ROOT / "scripts/install-packages", "--list", "build", "demo", "package")
    extra = ["apparmor", "sudo"] if suite == "trixie" else []
    return fetch("root", suite, architecture, *packages.split(), *extra)


def isolated(*command, **options):
    """In namespaces with no way out, which end with it. Gives all that it wrote."""
    result = subprocess.run(["unshare", "--mount", "--net", "--pid", "--kill-child", "--mount-proc",
                             *map(str, command)], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, text=True, errors="replace",
                            timeout=PATIENCE, **options)
    assert result.returncode == 0, result.stdout[-20000:]
    return result.stdout


def in_root(root, scratch, script):
    """Runs a script as root, in a copy of the checkout. Nothing that it changes is kept, but for
    what it writes to /out, which is `scratch`. `as_user` runs a command line as a plain user."""
    return isolated(HERE / "enter-root", root, ROOT, scratch, script)
