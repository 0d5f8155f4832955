"""The real pasta and catenet, given the same command lines."""
import itertools
import json
import os
import re
import select
import signal
import socket
import time

import pytest

from harness import CATENET, Guest, family_of, output_of, sh, wait_for
from mirrors import FAR4, FAR6, NO_PORTS, OWN4, OWN6, ROUTER4, ROUTER6, exit_status, join_lan

NONE = " ".join(NO_PORTS)
PODMAN = (f"--dns-forward 169.254.1.1 {NONE} --no-map-gw --quiet --map-guest-addr 169.254.1.2")
ROOTLESSKIT = ("--stderr --ns-ifname=tap0 --mtu=65520 --address=10.0.2.100 --netmask=24 "
               "--gateway=10.0.2.2 --dns-forward=10.0.2.3 --ipv4-only")
OUT = "-Tnone -Unone"
HOSTS = {
    "usual": "",
    "busy": f"""ip address add 172.16.0.1/28 dev to1 noprefixroute
                ip route add 172.16.0.0/28 dev to1 metric 100 proto kernel
                ip address add 2001:db8:7::1/64 dev to1 nodad preferred_lft 0
                ip route add 10.9.0.0/16 via {ROUTER4} mtu 1400 metric 7
                ip route add 10.7.0.0/16 via 172.31.0.1 dev to1 onlink
                ip route add 10.6.0.0/16 via {ROUTER4} table 9
                ip route add blackhole 10.5.0.0/16""",
    "ipv4": f"ip -6 route flush default; ip address delete {OWN6}/64 dev to1",
    "no default": "ip -4 route flush default; ip -6 route flush default",
    "no gateway": "ip route replace default dev to1",
    "offline": "ip link delete to1",
}
TABLE = [
    *((host, NONE) for host in HOSTS),
    ("usual", ""), ("usual", "--host-lo-to-ns-lo"), ("usual", PODMAN),
    ("usual", PODMAN.replace("-tnone -unone", "-t 8080-8081:80-81 -u 127.0.0.1/8080-8080:80-80")),
    ("usual", f"{ROOTLESSKIT} --tcp-ports=auto --udp-ports=auto --host-lo-to-ns-lo"),
    ("usual", f"{ROOTLESSKIT} --no-map-gw --tcp-ports=none --udp-ports=none"),
    ("usual", f"{NONE} -4 -m 1500 -I net0"), ("usual", f"{NONE} -6"), ("usual", f"{NONE} -m 0 -4"),
    ("usual", f"{NONE} -a 172.20.1.1"), ("usual", f"{NONE} -a 192.168.1.9 -n 255.255.0.0"),
    ("usual", f"{NONE} -a fd00::9 -g fd00::1"), ("busy", f"{NONE} -g 192.168.1.77"),
    ("busy", f"{NONE} --no-copy-routes"), ("usual", f"{NONE} --no-copy-addrs"),
    ("usual", f"{NONE} --map-host-loopback 169.254.1.2 --map-host-loopback fc00::2"),
    ("usual", f"{NONE} --map-host-loopback none --map-guest-addr fc00::2"),
    ("usual", f"{OUT} -t 80,8080:81 -u 8081:80"),
    ("usual", f"{OUT} -unone -t 8080-8081,~8081 -t 80"),
    ("usual", f"{OUT} -t {OWN4}/80 -t ::1/81 -u %to1/80"), ("usual", f"{OUT} -4 -unone -t ~80"),
    ("usual", f"{OUT} -t80 -u80 --no-splice"), ("usual", "-tnone -unone -T 7000,7001:7000 -U 7000"),
]


def configuration(guest):
    def listed(*words):
        return json.loads(guest.run("ip", "-j", *words).stdout)
    return {
        "links": {(each["ifname"], each["mtu"], "UP" in each["flags"]) for each in listed("link")},
        "addresses": {(each["local"], each["prefixlen"]) for link in listed("address")
                      for each in link["addr_info"]},
        "routes": {(each["dst"], each.get("gateway"), each["dev"], each.get("metric"),
                    str(each.get("metrics"))) for family in ("-4", "-6")
                   for each in listed(family, "route")}}


def reachable(sides, servers):
    """Each side tries all its targets at once. Gives what came to which server, and from whom."""
    found, names = set(), {}
    for side, (make, addresses, ports) in sides.items():
        for address, port in itertools.product(addresses, ports):
            for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
                client = make(address, kind)
                client.setblocking(False)
                client.connect_ex((address, port))
                names[client] = f"{side} {kind.name} {address} {port}".encode()
    waiting, accepted, quiet_since = set(names), {}, time.monotonic()
    while time.monotonic() - quiet_since < 1:
        readable, writable, _ = select.select([*servers, *accepted], waiting, [], 0.1)
        for client in writable:
            waiting.remove(client)
            try:
                client.send(names[client])
            except OSError:
                pass
        for each in readable:
            quiet_since = time.monotonic()
            if each in servers and each.type == socket.SOCK_STREAM:
                connection, peer = each.accept()
                accepted[connection] = servers[each], peer
                continue
            name, peer = each.recvfrom(99)
            server, peer = accepted.pop(each, None) or (servers[each], peer)
            found.add((name.decode(), server, peer[0].removeprefix("::ffff:")))
    return found


def observe(world, router, user, program, flags, host_servers):
    holder = world.start(*user, "unshare", "-rn", "sh", "-c", "ip link set lo up; echo; exec cat")
    holder.stdout.readline()
    guest, pid_file = Guest(world, None, holder.pid), world.directory / "home/pid"
    servers = {guest.listen(port, "::", kind): f"guest {port}" for port in (80, 81)
               for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM)}
    output_of(*user, *program, "--config-net", "--ns-mac-addr=02:00:00:00:00:07", "-P", pid_file,
              *flags.split(), holder.pid)
    wait_for(lambda: "fe80" in guest.run("ip", "address").stdout, "the link-local address")
    seen = configuration(guest)
    if "auto" in flags or not re.search("(^| )-(t|-tcp-ports)", flags):
        wait_for(lambda: sh("ss -Hlnu sport = 81"), "the ports")

    def on_host(address, kind):
        return world.keep(socket.socket(family_of(address), kind))
    # The host's client at its own IPv6 address is left out: see docs/containers.md.
    seen["reached"] = reachable({
        "far": (router.make_socket, [OWN4, OWN6], [80, 81, 8080, 8081]),
        "host": (on_host, ["127.0.0.1", "::1", OWN4], [80, 81, 8080, 8081]),
        "guest": (guest.make_socket, ["127.0.0.1", "::1", ROUTER4, ROUTER6, FAR4, FAR6, OWN4,
                                      "169.254.1.2", "169.254.2.2", "10.0.2.2", "fd00::1",
                                      "fc00::2"], [7000, 7001])}, {**servers, **host_servers})
    os.kill(int(pid_file.read_text()), signal.SIGKILL)
    exit_status(int(pid_file.read_text()))
    return seen


@pytest.mark.parametrize("host, flags", TABLE)
def test_the_guest_is_the_same(world, as_user, host, flags):
    router = join_lan(world)
    sh(f"""cd /proc/sys/net/ipv4; echo 9000 65535 > ip_local_port_range
           echo 0 > ip_unprivileged_port_start; {HOSTS[host]}""")
    world.write_resolv_conf(f"nameserver {FAR4}\n")
    servers = {world.listen("0.0.0.0", 7000): "host", world.listen("::", 7000): "host",
               world.bind_udp("::", 7000): "host", router.listen(7000, "::"): "far",
               router.listen(7000, "::", socket.SOCK_DGRAM): "far"}
    theirs, ours = (observe(world, router, as_user[:-1], program, flags, servers)
                    for program in (["/usr/bin/pasta"], [CATENET, "pasta"]))
    assert theirs["reached"]
    assert {key: (theirs[key] - ours[key], ours[key] - theirs[key]) for key in ours
            if ours[key] != theirs[key]} == {}
