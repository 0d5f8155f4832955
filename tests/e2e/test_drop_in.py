"""catenet in slirp4netns's place, under its real callers."""
import os
import re
import shutil
import socket
import subprocess

import pytest

from harness import (ARP_REQUEST, HOST4, PLAIN_CATENET, TIMEOUT, Guest, ask, execute, output_of,
                     read_all, sh, wait_for)

pytestmark = pytest.mark.plain

# Fetches a page, and then serves it.
PROGRAM = ("busybox wget -q -O /tmp/index.html http://far.test:8080/file"
           " && echo fetched && exec busybox httpd -f -p 80 -h /tmp")


@pytest.fixture
def slirp4netns(world):
    (world.directory / "bin").mkdir()
    return shutil.copy(PLAIN_CATENET, world.directory / "bin/slirp4netns")


@pytest.fixture
def far_site(world):
    world.name_server(f"--address=/far.test/{HOST4}")
    world.web_server(b"the page")


def expect_the_page_at(port):
    wait_for(lambda: execute("curl", "-sm2", f"http://127.0.0.1:{port}/").stdout == "the page",
             "the published port")


def test_its_help_names_every_flag_that_callers_look_for(slirp4netns):
    theirs = set(re.findall(r"--[a-z][a-z0-9-]+", output_of("slirp4netns", "--help")))
    assert theirs - set(re.findall(r"--[a-z][a-z0-9-]+", output_of(slirp4netns, "--help"))) == set()
    assert output_of(slirp4netns, "--version").startswith("slirp4netns version ")
    assert execute(slirp4netns, "--nonsense").returncode == 1


@pytest.mark.parametrize("driver", ["slirp4netns", "builtin"])
def test_rootlesskit(world, real_root, slirp4netns, far_site, driver):
    world.delegate_ids()
    kit = world.start("rootlesskit", "--net=slirp4netns", "--slirp4netns-binary", slirp4netns,
                      "--slirp4netns-sandbox=true", "--slirp4netns-seccomp=true", "--mtu=65520",
                      "--disable-host-loopback", f"--state-dir={world.directory}/state",
                      f"--port-driver={driver}", "--publish=127.0.0.1:9090:80/tcp", "sh", "-c",
                      f"mount -t tmpfs tmp /tmp && {PROGRAM}")
    assert kit.stdout.readline() == "fetched\n"
    pid_file = world.directory / "state/child_pid"  # written while the child already runs
    wait_for(lambda: pid_file.exists() and pid_file.read_text(), "the pid file")
    inside = pid_file.read_text()
    assert "qlen 32767" in sh(f"nsenter -t {inside} -n ip link show tap0")
    expect_the_page_at(9090)


@pytest.mark.parametrize("handler", ["slirp4netns", "rootlesskit"])
def test_podman(world, real_root, slirp4netns, far_site, handler):
    root = world.directory / "rootfs"
    sh(f"""mkdir -p {root}/bin {root}/tmp; cp /bin/busybox {root}/bin; ln -s busybox {root}/bin/sh
           for each in /run /var/lib /var/cache /dev/shm; do mount -t tmpfs test $each; done
           mount -t cgroup2 -o ro test /sys/fs/cgroup  # crun refuses a mixture of versions""")
    world.cleanup.callback(sh, "umount --lazy /run /var/lib /var/cache /dev/shm /sys/fs/cgroup")
    podman = ["podman", "--storage-driver=vfs", "--cgroup-manager=cgroupfs", "--runtime=crun",
              "--events-backend=none", f"--network-cmd-path={slirp4netns}"]
    container = world.start(*podman, "run", "--name=it", "--cgroups=disabled",
                            "--ulimit=nofile=1024:1024", "--ulimit=nproc=1024:1024",
                            f"--network=slirp4netns:port_handler={handler}", "-p", "9090:80",
                            "--rootfs", root, "/bin/sh", "-c", PROGRAM)
    world.cleanup.callback(execute, *podman, "rm", "--force", "--time=0", "it")
    assert container.stdout.readline() == "fetched\n"
    expect_the_page_at(9090)


def test_podmans_rootless_call_with_every_flag(world, as_nobody, slirp4netns):
    holder = world.start(*as_nobody[:-1], "unshare", "--user", "--map-root-user", "--net",
                         "sh", "-c", "echo made; exec cat")
    holder.stdout.readline()
    world.neighbour(1)
    (ready, announce), (watch, end), api = os.pipe(), os.pipe(), world.directory / "api"
    gateway = world.start(*as_nobody[:-1], slirp4netns, "--mtu=65520", "-c", "-r", announce, "-e",
                          watch, "--netns-type=path", f"/proc/{holder.pid}/ns/net", "tap7",
                          f"--userns-path=/proc/{holder.pid}/ns/user", "--enable-sandbox", "-6",
                          "--enable-seccomp", "--cidr", "10.9.8.0/25", "--api-socket", api,
                          "--macaddress=02:AB:00:00:00:01", "--outbound-addr=to1",
                          "--outbound-addr6=2001:db8:1::1", pass_fds=[announce, watch])
    os.close(announce), os.close(watch)
    assert world.keep(open(ready)).read() == "1"
    guest = Guest(world, gateway, holder.pid)
    assert "02:ab:00:00:00:01" in guest.run("ip", "link", "show", "tap7").stdout
    assert [guest.pair(host)[1].getpeername()[0] for host in (HOST4, "2001:db8::1")] == [
        "192.168.1.1", "2001:db8:1::1"]
    assert sorted(os.listdir(f"/proc/{gateway.pid}/root")) == ["etc", "run"]
    world.name_server(f"--address=/far.test/{HOST4}")
    assert guest.run("dig", "+short", "@10.9.8.3", "far.test").stdout == HOST4 + "\n"
    server = guest.listen(80)
    ask(api, "add_hostfwd", proto="tcp", host_port=8080, guest_port=80)
    with socket.create_connection((HOST4, 8080)):
        accepted = world.keep(server.accept()[0])
    assert accepted.getsockname() == ("10.9.8.100", 80) and read_all(accepted) == b""
    os.close(end)
    assert gateway.wait(TIMEOUT) == 0 and not api.exists()


def test_an_mtu_too_small_for_ipv6_leaves_ipv4(world, slirp4netns):
    machine = world.neighbour(1)
    gateway = world.start(slirp4netns, "--target-type=netns", "--mtu=1200", "--enable-ipv6", "-c",
                          "--ready-fd=1", machine.pid, "tap0", stderr=subprocess.PIPE)
    assert gateway.stdout.read() == "1"
    assert "IPv6 needs at least 1280" in gateway.stderr.readline()
    assert machine.connect("10.0.2.2", world.listen("127.0.0.1").getsockname()[1])


def test_user_mode_linux_is_served_on_a_socket(world, slirp4netns):
    path = world.directory / "bess"
    gateway = world.start(slirp4netns, "--target-type=bess", "--ready-fd=1", path)
    assert gateway.stdout.read() == "1"
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as machine:
        machine.connect(str(path))
        machine.send(ARP_REQUEST)
        assert machine.recv(100)[20:22] == b"\0\2"
    assert gateway.wait(TIMEOUT) == 0 and not path.exists()


@pytest.mark.parametrize("way", ["{d}/wsl/resolv.conf", "..{d}/link/../wsl/./hop", "{d}/link/hop"])
def test_the_sandbox_follows_resolv_conf_wherever_it_leads(world, slirp4netns, way):
    """WSL's leads to /mnt/wsl."""
    sh(f"""cd {world.directory}; mkdir wsl; ln -s wsl link; ln -s resolv.conf wsl/hop
           ln -sf {way.format(d=world.directory)} /etc/resolv.conf""")
    machine, gateway = world.neighbour(1), None
    for number in (8, 9):
        world.name_server(f"--address=/far.test/192.0.2.{number}", address=f"127.0.0.{number}")
        (world.directory / "wsl/new").write_text(f"nameserver 127.0.0.{number}\n")
        (world.directory / "wsl/new").rename(world.directory / "wsl/resolv.conf")
        if not gateway:
            gateway = world.start(slirp4netns, "--enable-sandbox", "-c", "-r1", machine.pid)
            assert gateway.stdout.read() == "1"
        assert machine.run("dig", "+short", "@10.0.2.3", "far.test").stdout == f"192.0.2.{number}\n"
