"""Real kernels in QEMU, with no network card. tests/systems/machine has what runs in them."""
import re
import shutil
from pathlib import Path

import pytest

from harness import ROOT, TIMEOUT, output_of
from systems import HERE, SUITES, debian_root, fetch, in_root, isolated

PROGRAMS = ["busybox", "ip", "ping", "setpriv", "socat", "dnsmasq"]
BUILDS = {"glibc": ROOT / "build/catenet", "musl": ROOT / "build-static/catenet"}
ROUNDS = ["run glibc tap", "run glibc veth", "run musl tap", "run musl veth", "attach glibc tap",
          "attach musl veth"]
CONFINED_ROUNDS = ["run confined tap", "run confined veth", "attach confined tap"]
CHECKS = ["tcp4", "tcp6", "udp4", "udp6", "gso4", "gso6", "dns", "ping4", "ping6", "hop-limit",
          "published", "filtered"]


def add_program(tree, source, name):
    shutil.copy(source, tree / name)
    libraries = output_of("sh", "-c", f"ldd {source} 2> /dev/null || true")
    for library in re.findall(r"(/\S+) \(0x", libraries):
        (tree / library[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, tree / library[1:])


def compile_profile(scratch):
    """Only trixie has a parser that is new enough."""
    in_root(debian_root("trixie"), scratch, """apparmor_parser --skip-cache --ofile /out/profile \\
        --kernel-features /etc/apparmor.d/abi/4.0 packaging/apparmor""")
    return scratch / "profile"


def make_initramfs(scratch, kernel, with_profile):
    tree = Path(shutil.copytree(HERE / "machine", scratch / "tree"))
    for directory in ("bin", "usr/bin"):
        (tree / directory).mkdir(parents=True)
    for program in PROGRAMS:
        add_program(tree, shutil.which(program), f"usr/bin/{program}")
    for name, path in BUILDS.items():
        add_program(tree, path, f"bin/catenet-{name}")
    for each in [*kernel.glob("*.ko"), *([compile_profile(scratch)] if with_profile else [])]:
        shutil.copy(each, tree)
    output_of("sh", "-ec", "chmod -R a+rX .; find . | cpio -o -H newc -R 0:0 > ../initramfs",
              cwd=tree)
    return scratch / "initramfs"


@pytest.mark.parametrize("suite", SUITES)
def test_the_main_job_runs_for_a_user_who_is_not_root(tmp_path, suite):
    kernel, with_profile = fetch("kernel", suite), suite in ("trixie", "sid")
    console = isolated("timeout", "--foreground", 10 * TIMEOUT, "qemu-system-x86_64", "-m", 768,
                       "-nic", "none", "-nographic", "-no-reboot",
                       "-kernel", kernel / "vmlinuz", "-initrd",
                       make_initramfs(tmp_path, kernel, with_profile), "-append",
                       "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests")
    print(kernel.name, console)
    wanted = {f"{each} {check}" for each in ROUNDS for check in CHECKS}
    if with_profile:
        wanted |= {f"{each} {check}" for each in CONFINED_ROUNDS for check in CHECKS}
        wanted |= {"apparmor gateway", "apparmor program"}
    assert set(re.findall(r"PASSED (.*)", console)) == wanted
