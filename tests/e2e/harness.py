"""Namespaces, processes and servers for the end-to-end tests."""
import contextlib
import ctypes
import json
import os
import re
import signal
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("CATENET_BUILD", "build")
OTHER_COMMAND = os.environ.get("CATENET_COMMAND")  # such as the static one
CATENET = str(ROOT / OTHER_COMMAND if OTHER_COMMAND else BUILD / "catenet")
# For tests of memory and of the sandbox, which a sanitizer would upset.
PLAIN_CATENET = str(ROOT / (OTHER_COMMAND or "build/catenet"))
PYTHON = "/usr/bin/python3"

# The host's addresses, which are on the loopback device of the test's own namespace.
HOST4, HOST6 = "198.51.100.1", "2001:db8::1"
TIMEOUT = int(os.environ.get("CATENET_TIMEOUT", 30))

ARP_REQUEST = bytes.fromhex("ffffffffffff 020000000001 0806 0001 0800 06 04 0001"
                            "020000000001 0a000264 000000000000 0a000202")

CLONE_NEWNS, CLONE_NEWUSER, CLONE_NEWNET = 0x20000, 0x10000000, 0x40000000
libc = ctypes.CDLL(None, use_errno=True)


def system_call(name, *arguments):
    if getattr(libc, name)(*arguments) != 0:
        raise OSError(ctypes.get_errno(), f"{name}: {os.strerror(ctypes.get_errno())}")


def cannot_run(reason):
    """A test that cannot run says so, and in CI fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def need_tun_device():
    if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
        cannot_run("this user may not open /dev/net/tun")


def sh(script):
    if "tuntap" in script:
        need_tun_device()
    return subprocess.run(["sh", "-ec", script], check=True, stdout=subprocess.PIPE, text=True,
                          timeout=TIMEOUT).stdout


def execute(*command, timeout=TIMEOUT, **options):
    return subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          timeout=timeout, **options)


def output_of(*command, **options):
    """For a command that must succeed."""
    result = execute(*command, **options)
    assert result.returncode == 0, result.stderr + result.stdout
    return result.stdout


def wait_for(condition, what):
    deadline = time.monotonic() + TIMEOUT
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


def cached(name):
    """A folder that scripts/debian has filled."""
    path = Path(output_of(ROOT / "scripts/debian", "cache").strip()) / name
    if not path.exists():
        cannot_run(f"{path} is missing; 'make test' fetches it")
    return path


def readme_commands():
    """Those in its blocks, and those in its sentences."""
    text = (ROOT / "README.md").read_text()
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines()
    sentences = re.sub(r"(?s)```.*?```", "", text)
    return ([line.split(" #")[0].strip() for line in lines] +
            re.findall(r"`((?:make|sudo|build/catenet)\b[^`]*)`", sentences))


def write_etc(name, text):
    """In the test's own /etc, whose entries are links to the real ones."""
    path = Path("/etc", name)
    top = Path("/etc", Path(name).parts[0])
    if top.is_symlink():
        top.unlink()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode())
    return path


def children():
    found = []
    for path in Path("/proc/self/task").glob("*/children"):
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # its thread has ended
            found += map(int, path.read_text().split())
    return found


def end_orphans():
    """We are the reaper of all that a test has started, so what outlives its parent is ours."""
    while orphans := children():
        for pid in orphans:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def wait_for_port(port):
    wait_for(lambda: sh(f"ss -Hlntu sport = :{port}"), f"a server on port {port}")


def family_of(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def read_all(connection):
    return b"".join(iter(lambda: connection.recv(1 << 20), b""))


def abort(connection):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    connection.close()


def ask(api, name, **arguments):
    """One request to an API socket, as Podman makes it."""
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(api))
        client.sendall(json.dumps({"execute": name, "arguments": arguments}).encode())
        client.shutdown(socket.SHUT_WR)
        return json.loads(read_all(client))


def process_figure(pid, name):
    return int(Path(f"/proc/{pid}/status").read_text().split(f"\n{name}:")[1].split()[0])


def tshark(capture, display_filter, *fields):
    """One row for each packet that the filter lets through."""
    checks = [f"-o{protocol}.check_checksum:TRUE" for protocol in ("ip", "tcp", "udp")]
    columns = [f"-e{field}" for field in fields or ["frame.number"]]
    rows = output_of("tshark", "-n", "-r", capture, *checks, "-Y", display_filter, "-Tfields",
                     *columns)
    return [row.split("\t") for row in rows.splitlines()]


class Background:
    """Runs a function on a thread; result() gives its value, or raises its exception."""

    def __init__(self, function, *arguments):
        self.value = self.error = None
        self.thread = threading.Thread(target=self._run, args=(function, arguments), daemon=True)
        self.thread.start()

    def _run(self, function, arguments):
        try:
            self.value = function(*arguments)
        except BaseException as error:
            self.error = error

    def result(self, timeout=TIMEOUT):
        self.thread.join(timeout)
        assert not self.thread.is_alive(), "a background task did not finish"
        if self.error:
            raise self.error
        return self.value


@contextlib.contextmanager
def in_network_of(pid):
    with open("/proc/thread-self/ns/net") as ours, open(f"/proc/{pid}/ns/net") as theirs:
        system_call("setns", theirs.fileno(), CLONE_NEWNET)
        try:
            yield
        finally:
            system_call("setns", ours.fileno(), CLONE_NEWNET)


class Guest:
    """A private network, in which the test makes sockets of its own."""

    def __init__(self, world, gateway, pid):
        self.world, self.gateway, self.pid = world, gateway, pid

    def make_socket(self, address, kind=socket.SOCK_STREAM):
        with in_network_of(self.pid):
            return self.world.keep(socket.socket(family_of(address), kind))

    def connect(self, address, port, kind=socket.SOCK_STREAM):
        connection = self.make_socket(address, kind)
        connection.connect((address, port))
        return connection

    def pair(self, address=HOST4):
        """Both ends of a new connection: the guest's, and the host's."""
        listener = self.world.listen(address)
        inside = self.connect(address, listener.getsockname()[1])
        return inside, self.world.keep(listener.accept()[0])

    def listen(self, port=0, address="", kind=socket.SOCK_STREAM):
        server = self.make_socket(address, kind)
        server.bind((address, port))
        if kind == socket.SOCK_STREAM:
            server.listen(4096)
        return server

    def run(self, *command, **options):
        return execute("nsenter", "-t", self.pid, "-n", "-m", *command, **options)

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.gateway.pid}/fd"))


class World:
    """All that one test has started, so that it can be ended."""

    def __init__(self, directory):
        self.directory = directory
        self.cleanup = contextlib.ExitStack()

    def keep(self, thing):
        return self.cleanup.enter_context(thing)

    def start(self, *command, **options):
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, **options}
        process = self.keep(subprocess.Popen([str(word) for word in command], **options))
        self.cleanup.callback(process.kill)
        return process

    def listen(self, address=HOST4, port=0):
        return self.keep(socket.create_server((address, port), family=family_of(address),
                                              backlog=4096))

    def bind_udp(self, address=HOST4, port=0):
        server = self.keep(socket.socket(family_of(address), socket.SOCK_DGRAM))
        server.bind((address, port))
        return server

    def mount_tmpfs(self, directory):
        sh(f"mount -t tmpfs -o mode=755 test {directory}")
        self.cleanup.callback(sh, f"umount --lazy {directory}")

    def neighbour(self, number):
        """Another machine, 192.168.N.2 and 2001:db8:N::2, to which this one is .1 and ::1."""
        holder = self.start("unshare", "--net", "sh", "-c", "echo made; exec cat")
        holder.stdout.readline()
        inside = f"nsenter -t {holder.pid} -n"
        sh(f"""ip link add to{number} up type veth peer eth0 netns {holder.pid}
               ip address add 192.168.{number}.1/24 dev to{number}
               ip address add 2001:db8:{number}::1/64 dev to{number} nodad
               {inside} ip link set eth0 up
               {inside} ip address add 192.168.{number}.2/24 dev eth0
               {inside} ip address add 2001:db8:{number}::2/64 dev eth0 nodad
               {inside} ip route add default via 192.168.{number}.1
               {inside} ip route add default via 2001:db8:{number}::1""")
        return Guest(self, None, holder.pid)

    def guest(self, *flags, prefix=(), program=CATENET, **options):
        """At the end of the test the gateway must exit cleanly, as it does not after a leak."""
        if "--link=tap" in flags:
            need_tun_device()
        gateway = self.start(*prefix, program, "run", "--drain-timeout=0", *flags, "--",
                             "sh", "-c", "echo $$; exec cat", **options)
        self.cleanup.callback(self.finish, gateway)
        return Guest(self, gateway, int(gateway.stdout.readline()))

    @staticmethod
    def finish(gateway):
        if gateway.returncode is None:
            gateway.stdin.close()
            assert gateway.wait(TIMEOUT) == 0

    def write_resolv_conf(self, text):
        Path("/etc/resolv.conf").write_bytes(text.encode())

    def web_server(self, body, port=8080, certificate=None):
        """Real nginx, on every address."""
        (self.directory / "file").write_bytes(body)
        tls = f"ssl_certificate {certificate}; ssl_certificate_key {certificate};"
        temporary = "".join(f"{kind}_temp_path {self.directory};"
                            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.directory / "nginx.conf").write_text(
            f"daemon off; master_process off; user root; pid {self.directory}/pid; events {{}}"
            f"http {{ access_log off; {temporary} server {{ {tls if certificate else ''}"
            f"listen [::]:{port} ipv6only=off {'ssl' if certificate else ''};"
            f"root {self.directory}; index file; }} }}")
        self.start("nginx", "-e", "stderr", "-c", self.directory / "nginx.conf")
        wait_for_port(port)

    def delegate_ids(self):
        for name in ("subuid", "subgid"):
            write_etc(name, "root:100000:65536\n")

    def certificate(self, name):
        path = self.directory / "certificate.pem"
        output_of("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                  "ec_paramgen_curve:prime256v1", "-nodes", "-subj", f"/CN={name}", "-addext",
                  f"subjectAltName=DNS:{name}", "-keyout", path, "-out", path)
        path.chmod(0o644)
        return path

    def proxy(self, kind):
        """Real Dante or Tinyproxy, on loopback. Returns its URL."""
        conf = self.directory / "proxy.conf"
        anyone = "pass { from: 0/0 to: 0/0 }"
        conf.write_text("Port 1080\nListen 127.0.0.1\nTimeout 600\n" if kind == "http" else
                        f"internal: 127.0.0.1 port = 1080\nexternal: {HOST4}\nsocksmethod: none\n"
                        f"clientmethod: none\ntimeout.tcp_fin_wait: 0\nclient {anyone}\n"
                        f"socks {anyone}\n")
        command = ["tinyproxy", "-dc", conf] if kind == "http" else [
            "danted", "-f", conf, "-p", self.directory / "danted.pid"]
        proxy = self.start(*command, stdout=subprocess.DEVNULL, start_new_session=True)
        self.cleanup.callback(os.killpg, proxy.pid, signal.SIGKILL)
        wait_for_port(1080)
        return f"{kind}://127.0.0.1:1080"

    def name_server(self, *records, address="127.0.0.53"):
        """Real dnsmasq, which knows only what it is told here."""
        self.start("dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts",
                   "--bind-interfaces", f"--listen-address={address}", "--local=/test/",
                   "--edns-packet-max=4096", *records, stderr=subprocess.DEVNULL)
        wait_for(lambda: sh(f"ss -Hlnt src [{address}] sport = :53"), "dnsmasq")
