"""Real programs through `catenet run`, as root and as another user."""
import hashlib
import json
import os
import random
import re
import socket
import subprocess

import pytest

from harness import (CATENET, HOST4, HOST6, Background, execute, output_of, sh, tshark,
                     wait_for_port)

BODY = random.Random(1).randbytes(3_000_000)


@pytest.fixture(params=["root", "nobody"])
def run(request):
    catenet = request.getfixturevalue("as_nobody") if request.param == "nobody" else [CATENET]
    return [*catenet, "run"]


@pytest.mark.parametrize("host", [HOST4, f"[{HOST6}]"])
@pytest.mark.parametrize("mtu", [1500, 65520])
def test_curl(world, run, host, mtu):
    world.web_server(BODY)
    output_of(*run, "--mtu", mtu, "--", "curl", "-fsS", "-o", world.directory / "fetched",
              f"http://{host}:8080/file")
    assert (world.directory / "fetched").read_bytes() == BODY


def test_curl_by_name_over_https(world, run):
    pem = world.certificate("site.test")
    world.web_server(b"by name", port=443, certificate=pem)
    world.name_server(f"--host-record=site.test,{HOST4},{HOST6}")
    for family in ("-4", "-6"):
        assert output_of(*run, "--", "curl", "-fsS", family, "--cacert", pem,
                         "https://site.test/file") == "by name"


@pytest.mark.parametrize("flags", [[], ["-R"], ["-P", "8", "--bidir"], ["-u", "-b", "20M"]])
def test_iperf3(world, run, flags):
    world.start("iperf3", "-s", "-1", "-B", HOST4)
    wait_for_port(5201)
    report = json.loads(output_of(*run, "--", "iperf3", "-J", "-c", HOST4, "-t", 3, *flags))
    assert report["end"]["sum_received"]["bytes"] > 3_000_000


@pytest.mark.parametrize("header", ["Connection: keep-alive", "Connection: close"])
def test_wrk(world, run, header):
    world.web_server(b"ok")
    report = output_of(*run, "--", "wrk", "-t1", "-c16", "-d1s", "-H", header,
                       f"http://{HOST4}:8080/file")
    assert int(re.search(r"(\d+) requests in", report).group(1)) > 100
    assert "errors" not in report and "Non-2xx" not in report


def send_hashed(connection, total):
    block, digest = bytearray(os.urandom((1 << 20) + 7)), hashlib.sha1()
    for position in range(0, total, len(block)):
        block[:8] = position.to_bytes(8, "big")
        part = memoryview(block)[:total - position]
        digest.update(part)
        connection.sendall(part)
    connection.shutdown(socket.SHUT_WR)
    return total, digest.digest()


def receive_hashed(connection):
    buffer, digest, total = memoryview(bytearray(1 << 20)), hashlib.sha1(), 0
    while count := connection.recv_into(buffer):
        digest.update(buffer[:count])
        total += count
    return total, digest.digest()


@pytest.mark.plain
def test_five_gibibytes_cross_each_way_past_the_sequence_wrap(world):
    inside, outside = world.guest().pair()
    for sender, receiver in ((inside, outside), (outside, inside)):
        sending = Background(send_hashed, sender, 5 << 30)
        assert receive_hashed(receiver) == sending.result()


def test_the_capture_opens_in_tshark_and_shows_super_segments(world):
    world.web_server(BODY)
    capture = world.directory / "web.pcap"
    result = execute(CATENET, "run", "--pcap", capture, "--", "curl", "-fsS", "-o", "/dev/null",
                     "-o", "/dev/null", f"http://{HOST4}:8080/file", f"http://[{HOST6}]:8080/file")
    assert (result.returncode, result.stderr) == (0, "")
    assert tshark(capture, "http.request", "http.request.uri") == [["/file"], ["/file"]]
    assert tshark(capture, "tcp.len > 60000 && ip") and tshark(capture, "tcp.len > 60000 && ipv6")
    assert not tshark(capture, "_ws.malformed || tcp.checksum.status != 1"
                               " || ip.checksum.status != 1")


def test_git_over_ssh_out_and_in_again_by_a_published_port(world, real_root):
    home = world.directory
    world.name_server(f"--address=/git.test/{HOST4}")
    sh(f"""cd {home}; ssh-keygen -q -t ed25519 -N '' -f key; dropbearkey -t ed25519 -f host
           mkdir -p -m 700 home home/.ssh; cp key.pub home/.ssh/authorized_keys; git init -q origin
           rm /etc/passwd; echo root:x:0:0::{home}/home:/bin/sh > /etc/passwd
           head -c 3M /dev/urandom > origin/data; git -C origin add data
           git -C origin -c user.name=test -c user.email=test commit -qm data""")
    sshd = ["dropbear", "-FEs", "-r", home / "host", "-P", home / "pid"]
    ssh = f"ssh -F/dev/null -i{home}/key -oStrictHostKeyChecking=no -oUserKnownHostsFile=/dev/null"
    world.start(*sshd)
    wait_for_port(22)
    output_of(CATENET, "run", "--allow=git.test:22", "git", "-c", f"core.sshCommand={ssh}", "clone",
              f"git.test:{home}/origin", home / "clone")
    assert (home / "clone/data").read_bytes() == (home / "origin/data").read_bytes()
    inner = world.start(CATENET, "run", "-p2222:22", *sshd, stderr=subprocess.PIPE)
    assert "Not backgrounding" in inner.stderr.readline()
    assert output_of(*ssh.split(), "-p2222", "localhost", "echo $SSH_CLIENT").startswith("10.0.2.2")
