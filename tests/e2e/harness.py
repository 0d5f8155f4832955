"""Namespaces, processes and servers for the end-to-end tests."""
import contextlib
import ctypes
import os
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("CATENET_BUILD", "build")
CATENET = str(BUILD / "catenet")
PYTHON = "/usr/bin/python3"

# The host's addresses, which are on the loopback device of the test's own namespace.
HOST4, HOST6 = "198.51.100.1", "2001:db8::1"
TIMEOUT = 30

CLONE_NEWNS, CLONE_NEWUSER, CLONE_NEWNET = 0x20000, 0x10000000, 0x40000000
libc = ctypes.CDLL(None, use_errno=True)


def system_call(name, *arguments):
    if getattr(libc, name)(*arguments) != 0:
        raise OSError(ctypes.get_errno(), f"{name}: {os.strerror(ctypes.get_errno())}")


def cannot_run(reason):
    """A test that cannot run says so, and in CI fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def sh(script):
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


def wait_for_port(port):
    wait_for(lambda: sh(f"ss -Hlntu sport = :{port}"), f"a server on port {port}")


def family_of(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def read_all(connection):
    return b"".join(iter(lambda: connection.recv(1 << 20), b""))


def abort(connection):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    connection.close()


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

    def run(self, *command, **options):
        return execute("nsenter", "-t", self.pid, "-n", *command, **options)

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

    def guest(self, *flags, prefix=()):
        """At the end of the test the gateway must exit cleanly, as it does not after a leak."""
        gateway = self.start(*prefix, CATENET, "run", "--drain-timeout=0", *flags, "--",
                             "sh", "-c", "echo $$; exec cat")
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
            f"root {self.directory}; }} }}")
        self.start("nginx", "-e", "stderr", "-c", self.directory / "nginx.conf")
        wait_for_port(port)

    def name_server(self, *records, address="127.0.0.53"):
        """Real dnsmasq, which knows only what it is told here."""
        self.start("dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts",
                   "--bind-interfaces", f"--listen-address={address}", "--local=/test/",
                   "--edns-packet-max=4096", *records, stderr=subprocess.DEVNULL)
        wait_for_port(53)
