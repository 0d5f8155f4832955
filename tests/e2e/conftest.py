"""Every test runs in network and mount namespaces of its own, which have no way out."""
import os
import resource
import shutil
import signal
import socket
import tempfile
from pathlib import Path

import pytest

import harness
from harness import CLONE_NEWNET, CLONE_NEWNS, CLONE_NEWUSER, HOST4, HOST6, sh, system_call

IS_REAL_ROOT = os.geteuid() == 0
NOBODY, USER = 65534, 4321
PR_SET_CHILD_SUBREAPER = 36
WITHOUT_THE_COMMAND = {f"test_{name}" for name in (
    "drill", "layout", "library", "linux", "package", "single_file", "states", "targets")}


def pytest_configure(config):
    config.addinivalue_line("markers", "plain: slow, and so not repeated under the sanitizers")
    if not IS_REAL_ROOT:
        user, group = os.geteuid(), os.getegid()
        system_call("unshare", CLONE_NEWUSER)
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"0 {user} 1")
        Path("/proc/self/gid_map").write_text(f"0 {group} 1")
    system_call("prctl", PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        del os.environ[name]
    # A shell's background jobs have the first two ignored, and nohup the third.
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    socket.setdefaulttimeout(harness.TIMEOUT)
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def pytest_collection_modifyitems(items):
    """CATENET_SHARE=1/3 runs the second of every three tests."""
    index, shares = map(int, os.environ.get("CATENET_SHARE", "0/1").split("/"))
    if harness.CATENET != harness.PLAIN_CATENET:
        items[:] = [item for item in items if not item.get_closest_marker("plain")]
    if harness.OTHER_COMMAND:
        items[:] = [item for item in items if item.path.stem not in WITHOUT_THE_COMMAND]
    items[:] = items[index::shares]


def make_private_etc(directory):
    """An /etc in which the test can replace resolv.conf in any way, as the host's tools do."""
    sh(f"""mkdir {directory}/real-etc {directory}/etc
           mount --rbind /etc {directory}/real-etc""")
    for entry in Path("/etc").iterdir():
        target = os.readlink(entry) if entry.is_symlink() else directory / "real-etc" / entry.name
        if entry.name != "resolv.conf":
            (directory / "etc" / entry.name).symlink_to(target)
    (directory / "etc/resolv.conf").write_text("nameserver 127.0.0.53\n")
    sh(f"mount --bind {directory}/etc /etc")


@pytest.fixture(autouse=True)
def world():
    directory = Path(tempfile.mkdtemp(prefix="catenet-test-"))
    system_call("unshare", CLONE_NEWNET | CLONE_NEWNS)
    sh(f"""mount --make-rprivate /
           mount -t tmpfs -o mode=1777 test {directory}
           ip link set lo up
           ip address add {HOST4}/32 dev lo
           ip address add {HOST6}/128 dev lo nodad""")
    make_private_etc(directory)
    made = harness.World(directory)
    try:
        with made.cleanup:
            yield made
    finally:
        harness.end_orphans()
        sh(f"umount --lazy /etc {directory}")
        directory.rmdir()


@pytest.fixture
def real_root():
    if not IS_REAL_ROOT:
        harness.cannot_run("this takes real root")


def become(world, user):
    """With a node for the TUN device that the user may open."""
    world.mount_tmpfs("/dev/net")
    sh("mknod -m 666 /dev/net/tun c 10 200")
    program = shutil.copy(harness.CATENET, world.directory)
    return ["setpriv", f"--reuid={user}", f"--regid={user}", "--clear-groups", program]


@pytest.fixture
def as_nobody(world, real_root):
    """The start of a command line that runs catenet as a user who is not root."""
    return become(world, NOBODY)


@pytest.fixture
def as_user(world, real_root):
    """The same for a user with a home, whom root's files do not seem to belong to."""
    home = world.directory / "home"
    home.mkdir()
    os.chown(home, USER, USER)
    harness.write_etc("passwd", f"root:x:0:0::/:/bin/sh\nuser:x:{USER}:{USER}::{home}:/bin/sh\n")
    return become(world, USER)
