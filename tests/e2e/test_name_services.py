"""Names by way of nscd, systemd-resolved and /etc/hosts."""
import os
import socket
import subprocess
from pathlib import Path

import pytest

from harness import CATENET, HOST4, HOST6, cached, execute, output_of, sh, wait_for, write_etc

FEDORAS = "files myhostname mdns4_minimal [NOTFOUND=return] resolve [!UNAVAIL=return] dns"


@pytest.fixture
def queries(world):
    """Starts the name server, and gives its log."""
    log = world.directory / "queries"
    world.name_server(f"--address=/example/{HOST4}", "--log-queries", f"--log-facility={log}",
                      address=HOST4)
    world.write_resolv_conf(f"nameserver {HOST4}\n")
    world.web_server(b"the page", 80)
    world.mount_tmpfs("/run")
    return log


@pytest.fixture
def daemons(world, monkeypatch):
    """They are unpacked and not installed, since they would take over the machine's own names."""
    unpacked = world.directory / "unpacked"
    sh(f"mkdir {unpacked}; mount --bind {cached('unpacked/name-services')} {unpacked}")
    libraries = next(unpacked.rglob("libnss_resolve.so.2")).parent
    monkeypatch.setenv("LD_LIBRARY_PATH", f"{libraries}:{libraries}/systemd")
    return unpacked


def start_nscd(world, daemons):
    """It alone knows the user `remote`, as when it alone can ask a directory."""
    write_etc("nscd.conf", "".join(f"enable-cache {each} yes\nshared {each} yes\n"
                                   for each in ("hosts", "passwd", "group")))
    write_etc("nsswitch.conf", "passwd: files\ngroup: files\nhosts: files dns\n")
    (world.directory / "passwd").write_text(Path("/etc/passwd").read_text() +
                                            "remote:x:777:777::/:\n")
    Path("/run/nscd").mkdir()
    world.start("unshare", "--mount", "sh", "-ec", f"mount --bind {world.directory}/passwd "
                f"/etc/passwd; exec {daemons}/usr/sbin/nscd --foreground",
                stderr=subprocess.DEVNULL)
    wait_for(lambda: execute("getent", "passwd", "remote").returncode == 0, "nscd")


def start_resolved(world, daemons):
    world.neighbour(1)  # it asks nobody unless the host has a network
    write_etc("passwd", Path("/etc/passwd").read_text() + "systemd-resolve:x:998:998::/:\n")
    write_etc("systemd/resolved.conf",
              f"[Resolve]\nDNS={HOST4}\nDNSSEC=no\nLLMNR=no\nMulticastDNS=no\nFallbackDNS=\n")
    write_etc("nsswitch.conf", f"passwd: files\ngroup: files\nhosts: {FEDORAS}\n")
    world.write_resolv_conf("nameserver 127.0.0.9\n")  # so that only resolved knows a server
    Path("/run/systemd").mkdir()
    world.start(next(path for path in daemons.rglob("systemd/systemd-resolved") if path.is_file()),
                stderr=subprocess.DEVNULL)
    wait_for(lambda: execute("getent", "ahostsv4", "ready.example").returncode == 0, "resolved")


DAEMONS = pytest.mark.parametrize("start", [start_nscd, start_resolved])


@DAEMONS
def test_rules_by_name_hold(world, as_user, queries, daemons, start):
    start(world, daemons)
    output_of("curl", "-sS", "http://a.example/")  # now it is in the daemon's cache
    assert output_of(*as_user, "run", "--allow=a.example", "curl", "-sS", "http://a.example/"
                     ) == "the page"
    for rule in ("--allow=a.example", "--deny=secret.example"):
        for lookup in ("hosts", "ahosts"):
            assert execute(*as_user, "run", rule, "getent", lookup, "secret.example").stdout == ""
    assert "a.example" in queries.read_text() and "secret" not in queries.read_text()
    assert output_of(*as_user, "run", "--allow=a.example", "id", "-un") == "user\n"


@DAEMONS
def test_with_a_proxy_no_name_leaves_directly(world, as_user, queries, daemons, start):
    start(world, daemons)
    assert output_of(*as_user, "run", "--proxy=socks5://127.0.0.1", "getent", "ahostsv4",
                     "secret.example").startswith("198.18.")
    assert "secret" not in queries.read_text()


def test_users_that_only_nscd_knows_are_still_found(world, as_user, queries, daemons):
    start_nscd(world, daemons)
    assert output_of(*as_user, "run", "--allow=a.example", "id", "-u", "remote") == "777\n"


def test_daemons_that_come_later_are_no_way_round_either(world, as_user, queries, daemons):
    write_etc("nsswitch.conf", "hosts: files dns\n")
    guest = world.guest("--allow=a.example", prefix=as_user[:-1], program=as_user[-1])
    Path("/etc/nsswitch.conf").unlink()
    start_nscd(world, daemons)
    wait_for(lambda: {"/run/nscd", "/etc/nsswitch.conf"} <=
             set(Path(f"/proc/{guest.pid}/mounts").read_text().split()), "the covers")
    assert guest.run("getent", "ahosts", "secret.example").stdout == ""
    assert guest.run("id", "-u", "remote").stdout == "777\n"


def test_a_guest_of_any_kind_gets_what_resolved_knows(world, real_root, queries, daemons):
    start_resolved(world, daemons)
    assert output_of(CATENET, "run", "dig", "+short", "a.example") == HOST4 + "\n"


@pytest.mark.parametrize("line, left", [
    (f"hosts: {FEDORAS}", "files myhostname dns"),
    ("\ufeff  Hosts:\tmymachines resolve[!UNAVAIL=return]files # dns\r", "files dns"),
    ("hosts: files [ NOTFOUND = return ]", "files")])
def test_only_the_hosts_line_of_nsswitch_conf_is_changed(line, left):
    write_etc("nsswitch.conf", f"{line}\nhostsfoo: x\npasswd: files sss\n")
    assert output_of(CATENET, "run", "--deny=a.example", "cat", "/etc/nsswitch.conf"
                     ) == f"hosts: {left}\nhostsfoo: x\npasswd: files sss\n"
    assert "hosts: " + left + "\n" not in output_of(CATENET, "run", "cat", "/etc/nsswitch.conf")


def test_rules_by_name_hold_for_names_in_the_hosts_file(world):
    write_etc("hosts", f"{HOST4} first.test alias.test\n")
    allowing, denying = world.guest("--allow=alias.test"), world.guest("--deny=*.test")
    world.listen(port=80), world.listen(HOST6, 80)
    assert allowing.connect(HOST4, 80) and denying.connect(HOST6, 80)
    pytest.raises(ConnectionRefusedError, denying.connect, HOST4, 80)
    pytest.raises(ConnectionRefusedError, allowing.connect, HOST6, 80)
    write_etc("hosts", f"{HOST6} alias.test\n")
    assert allowing.connect(HOST6, 80)


def test_the_hosts_file_reaches_a_guest_that_has_its_own(world):
    world.name_server("--host-record=nas.test,192.0.2.9,2001:db8::9", "--txt-record=nas.test,text")
    write_etc("hosts", "\ufeff192.0.2.1\tNAS.test. nas # printer\r\n\r\n 192.0.2.2 nas.test\r\n"
              "2001:DB8::7 six\r\nnonsense printer\r\n" +
              "".join(f"0.0.0.0 ad{number}.test\n" for number in range(100000)))
    guest = world.guest()

    def dig(*words):
        return guest.run("dig", "+short", *words).stdout.split()
    assert dig("nas.test") == dig("+tcp", "nas.TEST") == ["192.0.2.1", "192.0.2.2"]
    assert (dig("nas"), dig("six", "AAAA"), dig("ad777.test")) == (
        ["192.0.2.1"], ["2001:db8::7"], ["0.0.0.0"])
    assert (dig("nas.test", "AAAA"), dig("nas.test", "TXT"), dig("printer")) == ([], ['"text"'], [])
    assert (dig("-x", "192.0.2.1"), dig("-x", "2001:db8::7")) == (["NAS.test."], ["six."])
    os.unlink("/etc/hosts")
    assert dig("nas.test") == ["192.0.2.9"]


@pytest.mark.parametrize("name", [b"\x06a.test\0", b"\1a\x06test\0x\4evil\0", b"\xc0\x0c"])
def test_a_name_cannot_pass_for_an_allowed_one(world, name):
    server = world.bind_udp("127.0.0.53", 53)
    inside = world.guest("--allow=a.test").connect("10.0.2.3", 53, socket.SOCK_DGRAM)
    for each in (name, b"\1a\4test\0"):
        inside.send(query := b"id\1\0\0\1" + bytes(6) + each + b"\0\1\0\1")
        assert each != name or inside.recv(100)[3] & 15 in (3, 5)
    assert server.recv(100) == query


def test_a_proxy_is_still_asked_by_name_for_what_is_in_the_hosts_file(world):
    write_etc("hosts", "10.1.2.3 git.test\n")
    assert output_of(CATENET, "run", "--proxy=socks5://127.0.0.1", "dig", "+short", "git.test"
                     ).startswith("198.18.")
