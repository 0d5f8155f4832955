"""catenet pasta: its addresses, its policy, and its life as a daemon."""
import errno
import json
import os
import socket
import subprocess
import time
from pathlib import Path

import pytest

from harness import (CATENET, HOST4, TIMEOUT, Guest, execute, need_tun_device, output_of,
                     process_figure, sh, tshark, wait_for)
from mirrors import (FAR4, FAR6, NO_PORTS, OWN4, OWN6, ROUTER4, ROUTER6, check_datagrams,
                     check_stream, exit_status, join, join_lan, pasta, start_daemon)

UDP = socket.SOCK_DGRAM


@pytest.fixture
def router(world):
    return join_lan(world)


def addresses_of(guest, device="to1"):
    shown = json.loads(guest.run("ip", "-j", "address", "show", device, "scope", "global").stdout)
    return {f"{each['local']}/{each['prefixlen']}" for each in shown[0]["addr_info"] if each}


def routes_of(guest):
    return {(each["dst"], each.get("gateway")) for family in ("-4", "-6")
            for each in json.loads(guest.run("ip", family, "-j", "route").stdout)}


def is_refused(guest, address, port):
    return guest.make_socket(address).connect_ex((address, port)) == errno.ECONNREFUSED


@pytest.mark.parametrize("link", ["tap", "veth"])
def test_the_guest_has_the_hosts_addresses_and_reaches_what_the_host_does(world, router, link):
    if link == "tap":
        need_tun_device()
    sh(f"""ip address add 172.16.0.1/16 dev to1; ip route add 10.9.0.0/16 via {ROUTER4} mtu 1400
           ip address add 2001:db8:7::1/64 dev to1 nodad preferred_lft 0
           ip route add 10.8.0.0/16 nexthop via 192.168.1.8 nexthop via 192.168.1.9
           echo 0 0 > /proc/sys/net/ipv4/ping_group_range""")
    guest = pasta(world, "--no-map-gw", f"--link={link}")
    assert addresses_of(guest) == {f"{OWN4}/24", "172.16.0.1/16", f"{OWN6}/64"}
    assert {("default", ROUTER4), ("default", ROUTER6), ("10.9.0.0/16", ROUTER4),
            ("10.8.0.0/16", "192.168.1.8")} < routes_of(guest)
    assert "mtu 65520" in guest.run("ip", "link", "show", "to1").stdout
    for far, own in ((FAR4, OWN4), (FAR6, OWN6), (ROUTER4, OWN4), (ROUTER6, OWN6)):
        ends = join(guest, (far, 80), router.listen(80, far))
        assert ends[1].getpeername()[0] == own
        check_stream(ends)
        assert check_datagrams(guest.connect(far, 80, UDP), router.listen(80, far, UDP))[0] == own
        assert guest.run("ping", "-c1", "-t1", far).returncode == 0


def test_addresses_that_are_given_replace_the_hosts(world, router):
    guest = pasta(world, "-a10.0.2.100", "-n", " 255.255.255.128", "-g10.0.2.2", "-a", "[FD00::9]",
                  "-gfd00::1", "-Inet0", "-m1400", "--ns-mac-addr=02:00:00:00:00:07",
                  "-M02:00:00:00:00:09")
    assert addresses_of(guest, "net0") == {"10.0.2.100/25", "fd00::9/64"}
    assert routes_of(guest) == {("default", "10.0.2.2"), ("10.0.2.0/25", None), ("fe80::/64", None),
                                ("default", "fd00::1"), ("fd00::/64", None)}
    for far in (FAR4, FAR6, OWN4):
        check_stream(join(guest, (far, 80), (world.listen(far, 80) if far == OWN4 else
                                             router.listen(80, far))), 1000)
    shown = guest.run("sh", "-c", "ip link show net0; ip neighbour").stdout
    assert "mtu 1400" in shown and "02:00:00:00:00:07" in shown and "02:00:00:00:00:09" in shown


def test_a_host_with_no_network_gives_link_local_addresses(world):
    guest = pasta(world)
    assert addresses_of(guest, "tap0") == {"169.254.2.1/16"}
    assert {("default", "169.254.2.2"), ("default", "fe80::1")} < routes_of(guest)
    check_stream(join(guest, ("169.254.2.2", 80), world.listen("127.0.0.1", 80)))


def test_a_default_route_with_no_gateway_is_copied_and_maps_nothing(world):
    router = world.neighbour(1)
    router.run("ip", "address", "add", FAR4, "dev", "eth0", check=True)
    sh("ip route add default dev to1")
    guest = pasta(world, "-4")
    assert ("default", None) in routes_of(guest) and addresses_of(guest) == {f"{OWN4}/24"}
    check_stream(join(guest, (FAR4, 80), router.listen(80)), 1000)
    assert "loopback" not in execute(CATENET, "pasta", "-d", "true").stderr


def test_the_template_and_the_way_out_can_be_chosen(world, router):
    other = world.neighbour(2)
    guest = pasta(world, "--outbound-if4=to2", "-o", "192.168.2.1", "-4")
    assert addresses_of(guest, "to2") == {"192.168.2.1/24"}
    check_stream(join(guest, ("192.168.2.2", 80), other.listen(80)), 1000)
    assert addresses_of(pasta(world, "-i", "to2", "-6"), "to2") == {"2001:db8:2::1/64"}


@pytest.mark.parametrize("flags, name, real", [
    ([], ROUTER4, "127.0.0.1"), ([], ROUTER6, "::1"),
    (["--map-host-loopback=192.0.2.7"], "192.0.2.7", "127.0.0.1"),
    (["--map-guest-addr=169.254.1.2"], "169.254.1.2", OWN4),
    (["--map-guest-addr=fc00::2"], "fc00::2", OWN6),
    (["--map-host-loopback=192.0.2.7", "--allow=localhost:80"], "192.0.2.7", "127.0.0.1"),
    (["--map-guest-addr=169.254.1.2", f"--allow={OWN4}"], "169.254.1.2", OWN4),
    (["--map-guest-addr=169.254.1.2", "--allow=169.254.1.2:80"], "169.254.1.2", OWN4),
    (["--map-guest-addr=169.254.1.2", "--deny=localhost"], "169.254.1.2", OWN4)])
def test_a_mapped_address_leads_to_the_host(world, router, flags, name, real):
    guest = pasta(world, *flags)
    check_stream(join(guest, (name, 80), world.listen(real, 80)), 1000)
    check_datagrams(guest.connect(name, 80, UDP), world.bind_udp(real, 80))


@pytest.mark.parametrize("flags, name", [
    (["--no-map-gw"], ROUTER4), (["--map-host-loopback=none"], ROUTER4),
    (["--map-host-loopback=192.0.2.7"], ROUTER4),
    (["--deny=:22"], ROUTER4), (["--deny=:22"], "127.0.0.1"), (["--allow=:80"], ROUTER6),
    (["--allow=:80"], "::1"), (["--proxy=socks5://127.0.0.1"], "127.0.0.1"),
    (["--map-host-loopback=192.0.2.7", "--allow=example.org"], "192.0.2.7"),
    (["--map-guest-addr=169.254.1.2", "--allow=localhost"], "169.254.1.2"),
    (["--map-guest-addr=169.254.1.2", f"--deny={OWN4}"], "169.254.1.2"),
    (["--map-guest-addr=169.254.1.2", "--deny=169.254.0.0/16"], "169.254.1.2"),
    (["-T80", "--deny=::1"], "127.0.0.1")])
def test_the_host_is_not_reached(world, router, flags, name):
    server = world.keep(socket.create_server(("::", 80), family=socket.AF_INET6,
                                             dualstack_ipv6=True))
    client = pasta(world, "defaults", *flags).make_socket(name)
    with pytest.raises((ConnectionRefusedError, ConnectionResetError)):
        client.connect((name, 80))
        client.recv(1)
    server.setblocking(False)
    pytest.raises(BlockingIOError, server.accept)


def test_dns_is_forwarded_from_the_address_that_is_given(world, router):
    world.name_server(f"--address=/far.test/{FAR4}")
    world.name_server("--address=/far.test/192.0.2.8", address="127.0.0.8")
    guest = pasta(world, "--dns-forward=169.254.1.1", "--dns-forward=fc00::1", "--no-map-gw")
    for flags in (["@169.254.1.1"], ["@169.254.1.1", "+tcp"], ["@fc00::1"]):
        assert guest.run("dig", "+short", *flags, "far.test").stdout == FAR4 + "\n"
    check_stream(join(guest, ("169.254.1.1", 853), world.listen("127.0.0.53", 853)), 1000)
    check_datagrams(guest.connect("169.254.1.1", 853, UDP), world.bind_udp("127.0.0.53", 853))
    guest = pasta(world, "--dns-forward=169.254.1.1", "--dns-host=127.0.0.8")
    assert guest.run("dig", "+short", "@169.254.1.1", "far.test").stdout == "192.0.2.8\n"


def test_rules_by_name_work_with_podmans_flags(world, router):
    world.name_server("--address=/far.test/8.8.8.8", "--address=/other.test/8.8.8.8")
    router.run("ip", "address", "add", "8.8.8.8", "dev", "lo", check=True)
    server, log = router.listen(80), world.directory / "log"
    world.listen("127.0.0.53", 853)
    guest = pasta(world, "--allow", "far.test:80", "--dns-forward", "169.254.1.1", "--no-map-gw",
                  "--quiet", "--map-guest-addr", "169.254.1.2", "-l", log)
    assert is_refused(guest, "8.8.8.8", 80) and is_refused(guest, "169.254.1.1", 853)
    assert "NXDOMAIN" in guest.run("dig", "@169.254.1.1", "other.test").stdout
    assert guest.run("dig", "+short", "@169.254.1.1", "far.test").stdout == "8.8.8.8\n"
    check_stream(join(guest, ("8.8.8.8", 80), server), 1000)
    assert "Z catenet: denied TCP to 8.8.8.8:80\n" in log.read_text()


@pytest.mark.parametrize("flag", ["--allow=far.test:8080", "--proxy=socks5://127.0.0.1"])
def test_a_program_under_rules_or_a_proxy_asks_the_forwarder(world, router, flag):
    world.name_server(f"--address=/far.test/{HOST4}")
    world.web_server(b"the page")
    world.proxy("socks5")
    assert output_of(CATENET, "pasta", "--config-net", flag, f"--allow={HOST4}",
                     "--allow=far.test", "curl", "-sS", "http://far.test:8080/") == "the page"


@pytest.mark.parametrize("flag, works", [("--no-tcp", "udp ping"), ("--no-udp", "tcp ping"),
                                         ("--no-icmp", "tcp udp")])
def test_a_protocol_can_be_left_out(world, router, flag, works):
    sh("echo 0 0 > /proc/sys/net/ipv4/ping_group_range")
    guest, _, server = pasta(world, flag), router.listen(80), router.listen(80, kind=UDP)
    assert is_refused(guest, FAR4, 80) == ("tcp" not in works)
    assert (guest.run("ping", "-c1", FAR4).returncode == 0) == ("ping" in works)
    client = guest.connect(FAR4, 80, UDP)
    client.send(b"x")
    assert server.recv(1) if "udp" in works else pytest.raises(OSError, client.recv, 1)


def test_the_path_and_the_capture_work(world, router):
    capture = world.directory / "pcap"
    guest = pasta(world, "--delay=50ms", "-p", capture, "-t8080:80")
    for ends in (join(guest, (FAR4, 80), router.listen(80)),
                 join(world, ("127.0.0.1", 8080), guest.listen(80))):
        check_stream(ends, 100_000)
    os.kill(guest.gateway.pid, 15)
    guest.gateway.status = exit_status(guest.gateway.pid)
    trips = tshark(capture, "tcp.flags == 0x12 && ip.dst == 192.168.1.1", "tcp.analysis.ack_rtt")
    assert len(trips) == 1 and float(trips[0][0]) >= 0.1
    assert tshark(capture, f"tcp.flags == 2 && ip.src == {ROUTER4}")


def test_it_serves_a_user_who_is_not_root_from_the_sandbox(world, router, as_user):
    guest = pasta(world, "-t8080:80", "-T22", prefix=as_user)
    check_stream(join(world, ("127.0.0.1", 8080), guest.listen(80)))
    check_stream(join(guest, ("127.0.0.1", 22), world.listen("127.0.0.1", 22)))
    check_stream(join(guest, (FAR4, 80), router.listen(80)))
    tasks = Path(f"/proc/{guest.gateway.pid}/task")
    threads = [path.read_text() for path in tasks.glob("*/status")]
    assert len(threads) == 2 and all("CapEff:\t" + "0" * 16 in each for each in threads)
    assert output_of(*as_user, "pasta", "id", "-u") == "0\n"


@pytest.mark.plain
def test_root_can_become_another_user_and_every_thread_is_filtered(world, router, real_root):
    guest = pasta(world, "--runas=4321:4322", "-t80")
    check_stream(join(world, ("127.0.0.1", 80), guest.listen(80)), 1000)
    for thread in os.listdir(f"/proc/{guest.gateway.pid}/task"):
        assert [process_figure(thread, name) for name in ("Uid", "Gid", "Seccomp")] == [
            4321, 4322, 2]


def test_the_daemon_lets_go_of_its_caller_and_ends_with_the_process(world, router):
    ours, theirs = os.pipe()
    holder = world.start("unshare", "-rn", "sh", "-c", "echo made; exec cat")
    holder.stdout.readline()
    link = world.directory / "my-pasta.avx2"
    link.symlink_to(CATENET)
    output_of(link, "-P", world.directory / "pid", holder.pid, pass_fds=[theirs])
    os.close(theirs)
    assert world.keep(open(ours)).read() == ""
    pid = int((world.directory / "pid").read_text())
    assert os.getsid(pid) == pid
    assert "DOWN" in Guest(world, None, holder.pid).run("ip", "link", "show", "to1").stdout
    holder.stdin.close()
    assert exit_status(pid) == 0


@pytest.mark.parametrize("by_name", [True, False])
def test_it_ends_when_the_namespaces_file_is_removed(world, router, by_name):
    world.mount_tmpfs("/run")
    sh("ip netns add one; ip netns add two")
    first, second = (start_daemon(world, CATENET, "pasta", "--config-net", *NO_PORTS, *flags,
                                  "--netns", "one" if by_name else "/run/netns/one")
                     for flags in ([], ["--no-netns-quit", "-Iother"]))
    sh("ip netns delete two")
    assert OWN4 in sh("ip -n one address show to1")
    sh("ip netns delete one")
    first.status = exit_status(first.pid)
    assert first.status == 0 and os.waitpid(second.pid, os.WNOHANG) == (0, 0)


def test_it_ends_though_it_may_no_longer_look_at_the_path(world, router, real_root):
    world.mount_tmpfs("/run")
    sh("ip netns add one; chmod 700 /run/netns")
    daemon = start_daemon(world, CATENET, "pasta", "--runas=4321", *NO_PORTS, "--netns=one")
    sh("ip netns delete one")
    daemon.status = exit_status(daemon.pid)
    assert daemon.status == 0


@pytest.mark.plain
def test_it_stays_though_proc_hides_the_process_from_it(world, router, as_user):
    sh("mount -t proc -o hidepid=2 test /proc")
    world.cleanup.callback(sh, "umount --lazy /proc")
    guest = pasta(world, prefix=as_user)
    time.sleep(2.5)  # it looks each second
    check_stream(join(guest, (FAR4, 80), router.listen(80)), 1000)


def test_in_front_it_stays_and_writes_its_own_pid(world, router):
    pid_file, holder = world.directory / "pid", world.neighbour(2)
    gateway = world.start(CATENET, "pasta", "-f", "-q", "-P", pid_file, holder.pid)
    assert wait_for(lambda: pid_file.exists() and pid_file.read_text(), "it") == f"{gateway.pid}\n"
    gateway.terminate()
    assert gateway.wait(TIMEOUT) == 0


def test_a_program_gives_its_status_and_the_default_is_a_shell(world, router):
    assert execute(CATENET, "pasta", "--config-net", "sh", "-c", "exit 7").returncode == 7
    assert OWN4 in output_of(CATENET, "pasta", "--config-net", input="ip address",
                             env={**os.environ, "SHELL": "/bin/sh"})


def test_the_log_file_stays_within_its_size(world, router):
    log, name = world.directory / "log", ".".join(["x" * 60] * 4)
    guest = pasta(world, "--allow=a.test", "--dns-forward=169.254.1.1", "-l", log, "--log-size=4k")
    guest.run("dig", "@169.254.1.1", *(f"{n}{name}" for n in range(20)), check=True)
    assert f"for 19{name}" in log.read_text() and log.stat().st_size <= 4096


def test_without_a_log_file_it_complains_to_the_systems_logger(world, router):
    sh(f"""cd {world.directory}; mkdir dev; mount --rbind /dev dev; mount -t tmpfs test /dev
           ln -s $PWD/dev/null $PWD/dev/net /dev""")
    world.cleanup.callback(sh, "umount --lazy /dev")
    logger = world.keep(socket.socket(socket.AF_UNIX, UDP))
    logger.bind("/dev/log")
    guest = pasta(world, "--deny=:80")
    assert is_refused(guest, FAR4, 80)
    assert logger.recv(999) == f"<28>catenet[{guest.gateway.pid}]: denied TCP to {FAR4}:80".encode()


def test_rootlesskits_probes_succeed():
    assert output_of(CATENET, "pasta", "--host-lo-to-ns-lo", "--version").startswith("pasta (")


@pytest.mark.parametrize("arguments, words", [
    ("pasta --splice-only", "'--splice-only' is not a flag of 'catenet pasta'"),
    ("pasta --stats 1", "'--stats' is not a flag"), ("pasta --trace", "'--trace' is not a flag"),
    ("pasta -a 127.0.0.1", "cannot be a host's"), ("pasta -g router", "such as 192.0.2.2"),
    ("pasta -n 255.0.255.0", "not a netmask"), ("pasta -n 33", "0 to 32"),
    ("pasta -i eth9", "no interface 'eth9'"), ("pasta -i bare true", "has no address"),
    ("pasta -6 -m 576 true", "neither IPv4 nor IPv6"),
    ("pasta --netns x true", "cannot stand beside"), ("pasta --netns x", "/run/netns/x"),
    ("pasta 2147483647", "no process"), ("pasta -P /no/pid 1", "--pid: cannot create"),
    ("pasta --runas 1 true", "need a namespace"),
    ("passt --fd 9", "descriptor 9 is not open"), ("passt -t auto", "cannot be 'auto'"),
    ("passt -T 80", "'-T' is not a flag"), ("passt -t 1:127.0.0.1/1", "machine's loopback"),
    ("passt --repair-path x", "does not offer migration"), ("passt x", "takes no operand"),
    ("passt --migrate-exit", "'--migrate-exit' is not a flag"),
    ("passt -s /no/socket", "--socket: cannot create"), ("passt -H a..b", "not a host's name")])
def test_mistakes_are_explained(arguments, words):
    sh("ip link add bare type veth")
    result = execute(CATENET, *arguments.split(), stdin=subprocess.DEVNULL)
    assert (result.returncode, result.stdout) == (1, "") and words in result.stderr
