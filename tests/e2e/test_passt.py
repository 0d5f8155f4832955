"""catenet passt, with a TAP device in the machine's place. tests/systems has QEMU."""
import json
import os
import select
import socket
import struct
import threading

import pytest

from front_end import Machine
from harness import CATENET, execute, output_of, sh, wait_for
from machines import IFF_NO_PI, IFF_TAP, new_machine, open_device
from mirrors import (FAR4, FAR6, OWN4, ROUTER4, check_datagrams, check_stream, exit_status, join,
                     join_lan, start_daemon)

LEASE_SCRIPT = """#!/bin/sh
[ "$1" = bound ] || exit 0
ip address add $ip/$mask dev $interface; ip route add default via $router dev $interface onlink
echo "$ip/$mask $router mtu=$mtu dns=$dns search=$search name=$hostname routes=$staticroutes"
"""


@pytest.fixture
def router(world):
    return join_lan(world)


def arp_request(sender, target):
    return (bytes.fromhex("ffffffffffff 020000000001 0806 0001 0800 06 04 0001 020000000001")
            + socket.inet_aton(sender) + bytes(6) + socket.inet_aton(target))


def read_frame(stream):
    def exactly(count, data=b""):
        while len(data) < count:
            data += stream.recv(count - len(data)) or pytest.fail("the stream has ended")
        return data
    return exactly(struct.unpack("!I", exactly(4))[0])


def connect(world, path):
    stream = world.keep(socket.socket(socket.AF_UNIX))
    stream.connect(str(path))
    return stream


def plug_in(world, guest, stream):
    """Carries frames between the guest's TAP device and the stream, until it is unplugged."""
    stop = threading.Event()

    def carry():
        while not stop.is_set():
            ready = select.select([guest.tap, stream], [], [], 0.05)[0]
            if guest.tap in ready:
                frame = os.read(guest.tap, 70000)
                stream.sendall(struct.pack("!I", len(frame)) + frame)
            if stream in ready:
                os.write(guest.tap, read_frame(stream))
    thread = threading.Thread(target=carry)
    thread.start()

    def unplug():
        stop.set()
        thread.join()
        stream.close()
    world.cleanup.callback(unplug)
    return unplug


@pytest.fixture
def guest(world):
    made = new_machine(world)
    made.tap = open_device(world, made, IFF_TAP | IFF_NO_PI).fileno()
    made.run("sh", "-c", "sysctl net.ipv6.conf.net0.accept_dad=0; ip link set net0 up")
    return made


def lease(world, guest, *flags):
    script = world.directory / "script"
    script.write_text(LEASE_SCRIPT)
    script.chmod(0o755)
    return guest.run("busybox", "udhcpc", "-qn", "-t2", "-T1", "-inet0", "-s", script,
                     *flags).stdout.strip()


def test_a_machine_configures_itself_and_keeps_its_connections_when_it_reconnects(world, router,
                                                                                  guest):
    path = world.directory / "vm"
    world.name_server(f"--address=/far.test/{FAR4}")
    start_daemon(world, CATENET, "passt", "--socket", path, "-t2222:22", "-u2222:22")
    unplug = plug_in(world, guest, connect(world, path))
    assert lease(world, guest).startswith(f"{OWN4}/24 {ROUTER4} mtu=65520 dns={ROUTER4} ")
    assert guest.run("dig", "+short", f"@{ROUTER4}", "far.test").stdout == FAR4 + "\n"
    wait_for(lambda: "default via fe80::2" in guest.run("ip", "-6", "route").stdout, "a router")
    wait_for(lambda: "2001:db8:1:" in guest.run("ip", "-6", "address", "show", "-tentative").stdout,
             "an address")
    server = guest.listen(22, "::")
    streams = [join(guest, (FAR4, 80), router.listen(80, FAR4)),
               join(guest, (FAR6, 80), router.listen(80, FAR6)),
               join(world, ("127.0.0.1", 2222), server), join(world, ("::1", 2222), server)]
    unplug()
    plug_in(world, guest, connect(world, path))
    for ends in streams:
        check_stream(ends, 300_000)
    check_datagrams(router.connect(OWN4, 2222, socket.SOCK_DGRAM),
                    guest.listen(22, kind=socket.SOCK_DGRAM))
    assert lease(world, guest, "-x0x3d:0707").startswith(OWN4)


@pytest.mark.parametrize("flags, wanted", [
    ("--no-map-gw", f"{OWN4}/24 {ROUTER4} mtu=65520 dns={FAR4} search=a.test name= routes="),
    ("-a 172.20.0.9 -g 172.20.0.1 -m 1400 -D 192.0.2.1 -D 192.0.2.2 -S b.test -H vm --fqdn vm.test",
     "172.20.0.9/16 172.20.0.1 mtu=1400 dns=192.0.2.1 192.0.2.2 search=b.test name=vm routes="),
    ("-a 10.0.0.9/32 -m 0 -D none -S none", f"10.0.0.9/32 {ROUTER4} mtu= dns= search= name= "
     f"routes={ROUTER4}/32 0.0.0.0 0.0.0.0/0 {ROUTER4}"),
    ("--no-dhcp-dns --no-dhcp-search", f"{OWN4}/24 {ROUTER4} mtu=65520 dns= search= name= routes="),
    ("--no-dhcp", ""), ("-6", "")])
def test_the_lease_has_what_the_flags_say(world, router, guest, flags, wanted):
    world.write_resolv_conf(f"nameserver {FAR4}\nsearch a.test\n")
    start_daemon(world, CATENET, "passt", "-s", world.directory / "vm", *flags.split())
    plug_in(world, guest, connect(world, world.directory / "vm"))
    assert lease(world, guest) == wanted


@pytest.mark.parametrize("has_ipv6", [True, False])
def test_a_client_of_ipv6_finds_a_machine_that_has_only_taken_its_addresses(world, router, guest,
                                                                            has_ipv6):
    guest.run("sysctl", "net.ipv6.conf.net0.accept_dad=1",
              f"net.ipv6.conf.net0.autoconf={int(has_ipv6)}", check=True)
    start_daemon(world, CATENET, "passt", "-s", world.directory / "vm", "-t2222:22")
    plug_in(world, guest, connect(world, world.directory / "vm"))
    lease(world, guest)
    wait_for(lambda: not has_ipv6 or guest.run("ip", "-6", "address", "show", "scope", "global",
                                               "-tentative").stdout, "an address")
    ends = join(world, ("::1", 2222), guest.listen(22, "::"))
    assert ends[1].getsockname()[0].startswith("2001:db8:1:" if has_ipv6 else f"::ffff:{OWN4}")


def test_the_user_of_runas_has_the_socket(world, router, real_root):
    start_daemon(world, CATENET, "passt", "-s", world.directory / "vm", "--runas=4321")
    assert (world.directory / "vm").stat().st_uid == 4321


def test_a_client_finds_a_machine_that_has_never_spoken(world, router, guest):
    guest.run("sh", "-ec", f"""sysctl net.ipv6.conf.net0.disable_ipv6=1
                               ip address add {OWN4}/24 dev net0""", check=True)
    while select.select([guest.tap], [], [], 0)[0]:
        os.read(guest.tap, 70000)
    start_daemon(world, CATENET, "passt", "-s", world.directory / "vm", "-t2222:22")
    plug_in(world, guest, connect(world, world.directory / "vm"))
    check_stream(join(world, ("127.0.0.1", 2222), guest.listen(22)), 1000)


def test_arp_is_answered_for_every_address_but_the_guests(world, router):
    start_daemon(world, CATENET, "passt", "-4", "-s", world.directory / "vm")
    stream = connect(world, world.directory / "vm")
    for sender, target in (("0.0.0.0", "192.168.1.7"), ("192.168.1.7", "192.168.1.7"),
                           ("192.168.1.7", OWN4), (OWN4, FAR4)):
        stream.send(struct.pack("!I", 42) + arp_request(sender, target))
    assert read_frame(stream)[20:32] == bytes.fromhex("0002 9a559a559a55") + socket.inet_aton(FAR4)


@pytest.mark.parametrize("vhost_user", [[], ["--vhost-user"]])
def test_qemus_call_with_a_descriptor(world, router, vhost_user):
    ours, theirs = socket.socketpair()
    link = world.directory / "passt"
    link.symlink_to(CATENET)
    with theirs:
        daemon = start_daemon(world, link, *vhost_user, "--quiet", "--fd", theirs.fileno(),
                              pass_fds=[theirs.fileno()])
    with ours:
        if vhost_user:
            machine = Machine(world, ours).start()
            for number in range(4):
                machine.give_buffer(number, 2048)
            machine.send(arp_request(OWN4, ROUTER4))
        else:
            ours.send(struct.pack("!I", 42) + arp_request(OWN4, ROUTER4))
        while (machine.next_frame()[1] if vhost_user else read_frame(ours))[12:14] != b"\x08\x06":
            pass
    daemon.status = exit_status(daemon.pid)
    assert daemon.status == 0


def test_libvirts_call_ends_with_the_machine(world, router):
    path = world.directory / "vm"
    daemon = start_daemon(world, CATENET, "passt", "--vhost-user", "--one-off", "--socket", path,
                          "--mtu", 1500, "--interface", "to1",
                          "--log-file", world.directory / "log",
                          "--address", "10.0.0.9", "--netmask", 24, "--tcp-ports", "2222:22",
                          "--mac-addr", "02:00:00:00:00:09", "--repair-path", "none")
    connect(world, path).close()
    daemon.status = exit_status(daemon.pid)
    assert daemon.status == 0 and not path.exists() and not sh("ss -Hlnt")


def test_the_default_socket_is_the_first_that_is_free(world):
    said = execute("unshare", "--mount", "sh", "-ec", f"""
        exec 3< {CATENET}; mount -t tmpfs test /tmp
        for n in 1 2; do /proc/self/fd/3 passt; done; test -S /tmp/passt_2.socket""")
    assert said.returncode == 0 and said.stderr == "".join(
        f"catenet: the machine's socket is /tmp/passt_{n}.socket\n" for n in (1, 2))


def test_it_describes_itself_as_a_back_end():
    assert json.loads(output_of(CATENET, "passt", "--print-capabilities")) == {"type": "net"}
