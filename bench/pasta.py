#!/usr/bin/python3
"""catenet beside today's pasta and passt. It runs in Debian trixie, by tests/systems/in-trixie.

The contenders take turns, and each figure is a median.
"""
import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from pathlib import Path

import gateway
import lab
from links import Link

PROGRAMS = {"theirs": "/usr/bin", "catenet": "/usr/libexec/catenet"}
INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
for module in failover net_failover virtio_net; do insmod /$module.ko; done
ip link set eth0 up mtu $MTU; ip address add 192.0.2.1/24 dev eth0
ip route add default via 192.0.2.254
echo READY
while read -r line; do $line || echo FAILED; done
"""


def datagrams(way: Link, seconds: int, reverse: str) -> float:
    """Thousands of 1,400 bytes that arrive each second."""
    with lab.background(*way.server, "iperf3", "--server", "--one-off", "--version4"):
        lab.wait_for_port(5201, way.server)
        report = lab.shell(f"iperf3 -J -u -b0 -l1400 -c {lab.HOST} -t {seconds} {reverse}",
                           way.client)
    return float(json.loads(report)["end"]["sum_received"]["bytes"]) / 1400e3 / seconds


@contextmanager
def spliced(folder: str, inward: bool) -> Iterator[Link]:
    """The client connects to 127.0.0.1, on the host or in the guest."""
    ports = ["-t", "-u", "-Tnone", "-Unone"] if inward else ["-T", "-U", "-tnone", "-unone"]
    with lab.background("unshare", "-rn", "sleep", "600") as guest:
        lab.wait_until(lambda: Path(f"/proc/{guest}/comm").read_text() == "sleep\n")
        inside = ["nsenter", f"--net=/proc/{guest}/ns/net"]
        with lab.background(f"{folder}/pasta", "-f", "--runas=0", "--config-net", "-4", ports[0],
                            "5201,8080", ports[1], "5201", *ports[2:], guest) as pid:
            lab.wait_for_port(8080, [] if inward else inside)
            time.sleep(0.2)
            yield Link([], inside, pid) if inward else Link(inside, [], pid)


WORK: dict[str, gateway.Work] = {
    **gateway.TCP_WORK, "udp": lambda way, seconds: datagrams(way, seconds, ""),
    "udp-back": lambda way, seconds: datagrams(way, seconds, "--reverse")}


def loopback(options: argparse.Namespace) -> None:
    host, lab.HOST = lab.HOST, "127.0.0.1"

    def sample(folder: str, inward: bool, work: gateway.Work) -> float:
        with spliced(folder, inward) as way:
            return work(way, options.seconds)
    lab.print_heading("Work", "Port", "pasta", "catenet", "Ratio")
    for name in options.work:
        for inward in (True, False):
            rounds = [[sample(folder, inward, WORK[name])
                       for folder in list(PROGRAMS.values())[::order]][::order]
                      for order in islice(cycle((1, -1)), options.rounds)]
            lab.print_row(name, "-t" if inward else "-T", *map(gateway.summary, zip(*rounds)),
                          f"{statistics.median(ours / theirs for theirs, ours in rounds):.2f}")
    lab.HOST = host


def make_initramfs(scratch: Path) -> None:
    tree = Path(shutil.copytree("/out/kernel", scratch / "tree"))
    (tree / "vmlinuz").unlink()
    (tree / "init").write_text(INIT)
    lab.shell(f"""cd {tree}; mkdir bin proc tmp; cp /bin/busybox bin; chmod +x init
        cp --parents /usr/bin/iperf3 $(ldd /usr/bin/iperf3 | grep -o '/[^ ]*') .
        cp --parents /lib/*/libgcc_s.so.1 .
        mkdir dev; mknod dev/urandom c 1 9; mknod dev/null c 1 3
        find . | cpio --quiet -o -H newc > ../initramfs""")


def processor_seconds(pid: int) -> float:
    return sum(int(path.read_text().split()[0])
               for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def await_line(machine: "subprocess.Popen[str]", word: str) -> str:
    said = ""
    for line in machine.stdout or ():
        said += line
        if word in line:
            return line
        if "FAILED" in line:
            break
    raise RuntimeError(f"the machine did not say {word}, but:\n{said}")


def machine_costs(folder: str, mtu: int, scratch: Path,
                  options: argparse.Namespace) -> list[float]:
    """The back end's seconds for each GB, and Gbit/s; from the guest, and then to it."""
    path, results = scratch / f"socket{time.monotonic_ns()}", []
    with lab.background(f"{folder}/passt", "-f", "--runas=0", "--vhost-user", "-4", "-m", mtu, "-s",
                        path) as pid, lab.background("iperf3", "--server", "--version4"):
        lab.wait_until(path.exists)
        with subprocess.Popen(
                f"""timeout 300 qemu-system-x86_64 -m 512 -nographic
                -object memory-backend-memfd,id=m,size=512M -machine memory-backend=m
                -chardev socket,id=c,path={path} -netdev vhost-user,id=n,chardev=c
                -device virtio-net,netdev=n,romfile= -kernel /out/kernel/vmlinuz -no-reboot
                -initrd {scratch}/initramfs -append""".split()
                + [f"console=ttyS0 quiet panic=-1 mitigations=off MTU={mtu}"], text=True,
                errors="replace", stdin=subprocess.PIPE, stdout=subprocess.PIPE) as machine:
            try:
                await_line(machine, "READY")
                for reverse in ("", "--reverse"):
                    spent = processor_seconds(pid)
                    print(f"/usr/bin/iperf3 -C cubic -c {lab.HOST} -t {4 * options.seconds} "
                          f"-i0 -fm {reverse}", file=machine.stdin, flush=True)
                    seconds, megabits = map(float, re.findall(
                        r"-(\S+) +sec .* (\S+) Mbits/sec", await_line(machine, "receiver"))[0])
                    await_line(machine, "Done")
                    results += [(processor_seconds(pid) - spent) / (seconds * megabits / 8e3),
                                megabits / 1e3]
            finally:
                machine.terminate()
    return results


def machines(options: argparse.Namespace) -> None:
    lab.print_heading("Stream", "MTU", "passt, s/GB", "catenet", "Ratio",
                      "passt, Gbit/s", "catenet")
    with tempfile.TemporaryDirectory() as scratch:
        make_initramfs(Path(scratch))
        for mtu in (1500, 65520):
            rounds = [[machine_costs(folder, mtu, Path(scratch), options)
                       for folder in PROGRAMS.values()] for _ in range(options.rounds)]
            for at, name in ((0, "from the guest"), (2, "to the guest")):
                cost, speed = ([f"{statistics.median(each[who][i] for each in rounds):.2f}"
                                for who in (0, 1)] for i in (at, at + 1))
                ratio = statistics.median(ours[at] / theirs[at] for theirs, ours in rounds)
                lab.print_row(name, mtu, *cost, f"{ratio:.2f}", *speed)
            costs = [[(each[0] + each[2]) / 2 for each in pair] for pair in rounds]
            lab.print_row("as much each way", mtu,
                          *(f"{statistics.median(column):.2f}" for column in zip(*costs)),
                          f"{statistics.median(ours / theirs for theirs, ours in costs):.2f}",
                          "", "")


def main() -> None:
    parts = {"loopback": loopback, "machines": machines}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", nargs="+", choices=parts, default=parts)
    parser.add_argument("--work", nargs="+", choices=WORK, default=WORK, help="on the loopback")
    parser.add_argument("--seconds", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    os.chmod("/dev/net/tun", 0o666)
    lab.enter()
    for part in options.part:
        parts[part](options)


if __name__ == "__main__":
    main()
