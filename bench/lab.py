"""A network namespace with no way out, and processes that end with the benchmark."""
import ctypes
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

HOST = "198.51.100.1"
INSIDE = "CATENET_BENCH_INSIDE"


def shell(script: str, inside: Sequence[str] = ()) -> str:
    return subprocess.run([*inside, "sh", "-ec", script], check=True, text=True, timeout=60,
                          stdout=subprocess.PIPE).stdout


def enter(own_resolver: bool = False) -> None:
    """Starts the program again in the namespace. pasta insists on a default route, so there is one,
    to nowhere. With `own_resolver`, resolv.conf names HOST."""
    if INSIDE not in os.environ:
        as_root = ["--map-root-user"] if os.geteuid() else []
        mounts = ["--mount"] if own_resolver else []
        os.execvpe("unshare", ["unshare", *as_root, *mounts, "--net", sys.executable, *sys.argv],
                   {**os.environ, INSIDE: "1", "PATH": os.environ["PATH"] + ":/usr/sbin"})
    shell(f"""ip link set lo up; ip address add {HOST} dev lo
              ip link add near up type veth peer name far; ip link set far up
              ip address add 192.0.2.1/24 dev near; ip route add default via 192.0.2.254
              sysctl -q net.ipv4.tcp_tw_reuse=1""")
    if own_resolver:
        with tempfile.NamedTemporaryFile("w") as conf:
            print("nameserver", HOST, file=conf, flush=True)
            shell(f"chmod 644 {conf.name}; mount --bind {conf.name} /etc/resolv.conf")


def join_network(descriptor: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(descriptor, 0):
        raise OSError(ctypes.get_errno(), "cannot enter a network namespace")


def udp_socket_of(pid: int) -> socket.socket:
    """In the network namespace of that process."""
    with open("/proc/self/ns/net") as ours, open(f"/proc/{pid}/ns/net") as theirs:
        join_network(theirs.fileno())
        try:
            return socket.socket(type=socket.SOCK_DGRAM)
        finally:
            join_network(ours.fileno())


@contextmanager
def background(*command: object, keep: Sequence[int] = ()) -> Iterator[int]:
    """Gives the process's id. `keep` is the descriptors that it inherits."""
    with subprocess.Popen([str(word) for word in command], pass_fds=keep, stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as process:
        try:
            yield process.pid
        finally:
            process.kill()


def wait_until(condition: Callable[[], object]) -> None:
    for _ in range(500):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError("a program did not start")


def wait_for_port(port: int, inside: Sequence[str] = ()) -> None:
    wait_until(lambda: shell(f"ss -Hltn sport = {port}", inside))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")
