"""The ways of joining a guest's namespace to the host."""
import fcntl
import os
import struct
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from lab import HOST, background, shell, wait_until

PORTS = (5201, 8080)
UDP_PORT = 5202
RESOLVER = "10.0.2.3"
TUNSETIFF, TUNSETOFFLOAD = 0x400454ca, 0x400454d0
TAP_WITH_VIRTIO_HEADERS, CHECKSUM_AND_TSO, USO = 0x5002, 0x7, 0x60


@dataclass
class Link:
    """How to run the client and the server."""
    client: list[str]
    server: list[str]
    gateway: int  # its process
    guest: int = 0  # a process there
    resolver: str = RESOLVER  # as the guest knows it
    build: Path = Path()


def open_tap(name: str, cleanup: ExitStack) -> int:
    tap = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    cleanup.callback(os.close, tap)
    fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", name.encode(), TAP_WITH_VIRTIO_HEADERS))
    fcntl.ioctl(tap, TUNSETOFFLOAD, CHECKSUM_AND_TSO)
    with suppress(OSError):  # before Linux 6.2
        fcntl.ioctl(tap, TUNSETOFFLOAD, CHECKSUM_AND_TSO | USO)
    return tap


def set_up_pair(guest: int, mtu: int) -> None:
    """For two devices named `outer` and `inner`."""
    shell(f"""ip link set inner netns {guest}
              ip address add 203.0.113.1/24 dev outer; ip link set outer mtu {mtu} up""")
    shell(f"""ip address add 203.0.113.2/24 dev inner; ip link set inner mtu {mtu} up
              ip route add default via 203.0.113.1""", ["nsenter", f"--net=/proc/{guest}/ns/net"])


def start_gateway(kind: str, build: Path, guest: int, mtu: int, cleanup: ExitStack) -> int:
    if kind == "veth":
        shell("ip link add outer type veth peer name inner")
        cleanup.callback(shell, "ip link delete outer")
        set_up_pair(guest, mtu)
        return 0
    if kind == "copy":
        taps = [open_tap(name, cleanup) for name in ("outer", "inner")]
        set_up_pair(guest, mtu)
        return cleanup.enter_context(background(build / "bench/tap_copy", *taps, keep=taps))
    attach = ["--configure", f"--mtu={mtu}", guest, "tap0"]
    commands: dict[str, list[object]] = {
        "slirp4netns": ["slirp4netns", *attach],
        "pasta": ["pasta", "--foreground", "--runas=0", "--config-net", f"--mtu={mtu}",
                  "--address=192.0.2.2", f"--dns-forward={RESOLVER}",
                  *(f"-{flag}none" for flag in "tuTU"), guest],
        "catenet": [build / "catenet", "attach", *attach],
        "catenet-veth": [build / "catenet", "attach", "--link=veth", *attach],
        "published": [build / "catenet", "attach", f"--publish={HOST}:{UDP_PORT}:{UDP_PORT}/udp",
                      *(f"--publish={HOST}:{port}:{port}" for port in PORTS), *attach],
    }
    return cleanup.enter_context(background(*commands[kind]))


@contextmanager
def link(kind: str, build: Path, mtu: int) -> Iterator[Link]:
    """The client is in the guest, but for "published", where the server is."""
    with ExitStack() as cleanup:
        guest = cleanup.enter_context(background("unshare", "-rn", "sleep", "600"))
        wait_until(lambda: Path(f"/proc/{guest}/comm").read_text() == "sleep\n")
        inside = ["nsenter", f"--net=/proc/{guest}/ns/net"]
        gateway = start_gateway(kind, build, guest, mtu, cleanup)
        wait_until(lambda: shell("ip route show default", inside))
        time.sleep(0.2)
        client, server = ([], inside) if kind == "published" else (inside, [])
        yield Link(client, server, gateway, guest, HOST if kind in ("veth", "copy") else RESOLVER,
                   build)
