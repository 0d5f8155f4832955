#!/usr/bin/python3
"""The gateway beside its peers: bulk, requests, UDP, DNS, published ports, idle flows, start-up.

The contenders take turns, and each figure is a median.
"""
import argparse
import json
import re
import resource
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import lab
from links import UDP_PORT, Link, link

CONTENDERS = ("veth", "copy", "slirp4netns", "pasta", "catenet", "catenet-veth", "published")
IDLE_FLOWS = 5000
HOLD_FLOWS = f"""import socket, time
flows = [socket.create_connection(("{lab.HOST}", 8080)) for _ in range({IDLE_FLOWS})]
for flow in flows:
    flow.sendall(b"GET / HTTP/1.1\\r\\nHost: a\\r\\n\\r\\n")
    flow.recv(1000)
print(flush=True)
time.sleep(100)
"""


def stream(way: Link, seconds: int, from_guest: bool, flows: int = 1) -> float:
    """Gbit/s. The kernel's sender is CUBIC, wherever it is."""
    reverse = "" if from_guest == bool(way.client) else "--reverse"
    with lab.background(*way.server, "iperf3", "--server", "--one-off", "--version4"):
        lab.wait_for_port(5201, way.server)
        report = lab.shell(f"iperf3 -J -C cubic -c {lab.HOST} -t {seconds} -P {flows} {reverse}",
                           way.client)
    return float(json.loads(report)["end"]["sum_received"]["bits_per_second"]) / 1e9


@contextmanager
def web_server(way: Link) -> Iterator[None]:
    with tempfile.TemporaryDirectory() as directory:
        temporary = "".join(f"{kind}_temp_path {directory};"
                            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        Path(directory, "conf").write_text(
            f"""daemon off; master_process off; user root; pid {directory}/pid;
                events {{ worker_connections 16000; }}
                http {{ {temporary} access_log off; keepalive_requests 1000000000;
                        server {{ listen 8080 backlog=4096; return 200 ok; }} }}""")
        with lab.background(*way.server, "nginx", "-e", "/dev/null", "-c", f"{directory}/conf"):
            lab.wait_for_port(8080, way.server)
            yield


def request_rate(way: Link, seconds: int, flags: str) -> float:
    report = lab.shell(f"wrk -t1 -d{seconds} {flags} http://{lab.HOST}:8080/", way.client)
    return float(re.findall(r"Requests/sec: *(\S+)", report)[0])


def requests(way: Link, seconds: int, flags: str) -> float:
    with web_server(way):
        return request_rate(way, seconds, flags)


@contextmanager
def udp_pair(way: Link) -> Iterator[tuple[socket.socket, socket.socket]]:
    """The guest's socket and the host's, connected to each other."""
    with lab.udp_socket_of(way.guest) as inside, socket.socket(type=socket.SOCK_DGRAM) as outside:
        client, server = (inside, outside) if way.client else (outside, inside)
        for end in (client, server):
            end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
            end.settimeout(5)
        server.bind((lab.HOST if way.client else "", UDP_PORT))
        client.connect((lab.HOST, UDP_PORT))
        client.send(b"?")
        server.connect(server.recvfrom(1)[1])
        server.send(b"!")
        client.recv(1)
        for end in (client, server):
            end.setblocking(True)
        yield inside, outside


def datagrams(way: Link, seconds: int, from_guest: bool, manner: str) -> float:
    """Thousands that arrive in a second, of 1,200 bytes each."""
    load = way.build / "bench/udp_load"
    with udp_pair(way) as ends:
        sender, counter = (end.fileno() for end in (ends if from_guest else ends[::-1]))
        with lab.background(load, "send", sender, seconds, manner, keep=[sender]):
            rate = subprocess.check_output([load, "count", str(counter), str(seconds), manner],
                                           pass_fds=[counter], timeout=seconds + 30)
    return float(rate) / 1e3


def queries(way: Link, seconds: int) -> float:
    """Answers in a second, with 32 queries under way. dnsmasq makes up each answer."""
    names = "".join(f"{number}.bench.test A\n" for number in range(1000))
    with lab.background("dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv",
                        "--no-hosts", "--bind-interfaces", f"--listen-address={lab.HOST}",
                        f"--address=/bench.test/{lab.HOST}"), \
            tempfile.NamedTemporaryFile("w") as file:
        print(names, end="", file=file, flush=True)
        lab.wait_for_port(53)
        report = lab.shell(f"dnsperf -s {way.resolver} -d {file.name} -l {seconds} -c8 -q32 -t0.2",
                           way.client or way.server)
    return sum(map(int, re.findall(r"NOERROR (\d+)", report))) / seconds


Work = Callable[[Link, int], float]
TCP_WORK: dict[str, Work] = {
    "up": partial(stream, from_guest=True),
    "up8": partial(stream, from_guest=True, flows=8),
    "down": partial(stream, from_guest=False),
    "down8": partial(stream, from_guest=False, flows=8),
    "rr": partial(requests, flags="-c1"),
    "rr64": partial(requests, flags="-c64"),
    "crr": partial(requests, flags="-c16 -H 'Connection: close'"),
}
WORK: dict[str, Work] = {
    **TCP_WORK,
    "udp-up": partial(datagrams, from_guest=True, manner="plain"),
    "udp-down": partial(datagrams, from_guest=False, manner="plain"),
    "gso-up": partial(datagrams, from_guest=True, manner="gso"),
    "gso-down": partial(datagrams, from_guest=False, manner="gso"),
    "dns": queries,
}


def sample(kind: str, mtu: int, work: str, options: argparse.Namespace) -> float | None:
    try:
        with link(kind, options.build, mtu) as way:
            return WORK[work](way, options.seconds)
    except (subprocess.SubprocessError, OSError, KeyError) as error:
        print(f"{kind} failed at {work}: {error!r}", file=sys.stderr)
        return None


def summary(samples: tuple[float | None, ...]) -> str:
    good = [each for each in samples if each is not None]
    if not good:
        return "failed"
    median, failures = statistics.median(good), len(samples) - len(good)
    text = f"{median:.1f}" if median < 1000 else f"{median:,.0f}"
    return f"{text} ({failures} failed)" if failures else text


def race(options: argparse.Namespace) -> None:
    lab.print_heading("Work", "MTU", *options.who)
    for mtu in options.mtu:
        for work in options.work:
            rounds = [[sample(kind, mtu, work, options) for kind in options.who]
                      for _ in range(options.rounds)]
            lab.print_row(work, mtu, *map(summary, zip(*rounds)))


def resident_bytes(pid: int) -> int:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize()


def idle_flows(options: argparse.Namespace) -> None:
    """Two gateways take turns, and one of them has the idle flows."""
    with ExitStack() as cleanup:
        alone, crowded = (cleanup.enter_context(link("catenet", options.build, 1500))
                          for _ in range(2))
        cleanup.enter_context(web_server(alone))
        before = resident_bytes(crowded.gateway)
        holder = subprocess.Popen([*crowded.client, sys.executable, "-c", HOLD_FLOWS],
                                  stdout=subprocess.PIPE)
        cleanup.enter_context(holder)
        cleanup.callback(holder.kill)
        if not holder.stdout or not holder.stdout.readline():
            sys.exit("the idle flows could not be opened")
        growth = resident_bytes(crowded.gateway) - before
        print(f"\n{IDLE_FLOWS:,} idle flows add {growth / 1e6:.1f} MB to {before / 1e6:.1f} MB")
        works: dict[str, Work] = {"rr": partial(request_rate, flags="-c1"), "down": WORK["down"]}
        for name, work in works.items():
            ratios = [work(crowded, options.seconds) / work(alone, options.seconds)
                      for _ in range(options.rounds)]
            print(f"Beside them, {name} runs at {statistics.median(ratios):.2f} of its speed")


def milliseconds_of(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run([str(word) for word in command], check=True, stderr=subprocess.DEVNULL)
    return (time.perf_counter() - start) * 1e3


def start_up(options: argparse.Namespace) -> None:
    rounds = [(milliseconds_of(options.build / "catenet", "run", "--", "true"),
               milliseconds_of("pasta", "--runas=0", "--", "true"))
              for _ in range(10 * options.rounds)]
    ours, pastas = map(statistics.median, zip(*rounds))
    print(f"\n`catenet run -- true` takes {ours:.1f} ms, and `pasta true` {pastas:.1f} ms")


def main() -> None:
    parts = {"race": race, "idle": idle_flows, "start": start_up}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build directory")
    parser.add_argument("--part", nargs="+", choices=parts, default=parts)
    parser.add_argument("--who", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    parser.add_argument("--work", nargs="+", choices=WORK, default=WORK)
    parser.add_argument("--mtu", nargs="+", type=int, default=(1500, 65520))
    parser.add_argument("--seconds", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    lab.enter(own_resolver=True)
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    for part in options.part:
        parts[part](options)


if __name__ == "__main__":
    main()
