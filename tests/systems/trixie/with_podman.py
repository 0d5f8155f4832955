"""Rootless Podman and RootlessKit, which find catenet as their pasta."""
import os
import re
import socket
import threading

import pytest

from harness import ROOT, TIMEOUT, execute, output_of, sh, wait_for, write_etc
from mirrors import FAR4, FAR6, OWN4, OWN6, ROUTER4, ROUTER6, join_lan

UDP = socket.SOCK_DGRAM
LINKS = "/usr/libexec/catenet"
PAGE = (ROOT / "docs/containers.md").read_text()
PUBLIC = "8.8.8.8"

# Tells each client its own address, by TCP and UDP on each port that is named.
SERVER = """
import select, socket, sys
servers = []
for port in sys.argv[1:]:
    servers += [socket.create_server(("::", int(port)), family=socket.AF_INET6,
                                     dualstack_ipv6=True),
                socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)]
    servers[-1].bind(("::", int(port)))
print("serving", flush=True)
while True:
    for server in select.select(servers, [], [])[0]:
        if server.type == socket.SOCK_STREAM:
            client, peer = server.accept()
            client.sendall(peer[0].removeprefix("::ffff:").encode())
            client.close()
        else:
            peer = server.recvfrom(1)[1]
            server.sendto(peer[0].removeprefix("::ffff:").encode(), peer)
"""
# Looks a name up in each family, and asks it by TCP and UDP.
CLIENT = """
import socket, sys
for family in map(int, sys.argv[2:]):
    for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
        client = socket.socket(family, kind)
        client.settimeout(30)
        client.connect((sys.argv[1], 80))
        if kind == socket.SOCK_DGRAM:
            client.send(b"?")
        print(client.recv(99).decode())
"""
BOTH = [str(int(socket.AF_INET)), str(int(socket.AF_INET6))]
# A container that runs the host's own Python.
PYTHON = ["-v/usr:/usr:ro", "-v/usr/lib:/lib:ro", "-v/usr/lib64:/lib64:ro", "box", "python3", "-c"]


def gateways():
    """The programs of the processes that run under the name."""
    found = execute("pgrep", "-r", "D,R,S,T", "^pasta").stdout.split()
    return [os.path.realpath(f"/proc/{pid}/exe") for pid in found]


@pytest.fixture
def router(world):
    made = join_lan(world)
    made.run("ip", "address", "add", PUBLIC, "dev", "lo", check=True)
    server = world.start("nsenter", "-t", made.pid, "-n", "python3", "-c", SERVER, 80)
    assert server.stdout.readline() == "serving\n"
    world.name_server(f"--host-record=far.test,{ROUTER4},{ROUTER6}",
                      f"--host-record=example.org,other.test,{PUBLIC}")
    return made


@pytest.fixture
def user(world, as_user):
    """The start of a command line. Nothing of catenet's may be left running afterwards."""
    home = world.directory / "home"
    for name in ("subuid", "subgid"):
        write_etc(name, "user:100000:65536\n")
    write_etc("containers/storage.conf", "")
    write_etc("containers/policy.json", '{"default": [{"type": "insecureAcceptAnything"}]}')
    write_etc("containers/containers.conf", """
        [containers]
        cgroups = "disabled"
        default_ulimits = []
        [engine]
        cgroup_manager = "cgroupfs"
        events_logger = "none"
        """)
    world.mount_tmpfs("/dev/shm")
    sh(f"""chmod 1777 /dev/shm; mount -t cgroup2 -o ro test /sys/fs/cgroup; mount --make-rshared /
           cd {home}; mkdir -p run box/bin; cp /bin/busybox box/bin; ln -s busybox box/bin/sh
           tar -C box -cf box.tar .; chown -R 4321:4321 .""")
    world.cleanup.callback(sh, "mount --make-rprivate /; umount --lazy /sys/fs/cgroup")
    yield [*as_user[:-1], "env", f"--chdir={home}", f"HOME={home}", f"XDG_RUNTIME_DIR={home}/run",
           "STORAGE_DRIVER=vfs"]
    wait_for(lambda: not gateways(), "the end of every gateway")


@pytest.fixture
def podman(world, router, user):
    """Set up as the documents say."""
    setting = re.search(r"```toml\n(.*?)```", PAGE, re.S)[1]
    output_of(*user, "sh", "-c",
              "mkdir -p .config/containers; cat > .config/containers/containers.conf",
              input=setting)
    output_of(*user, "podman", "import", "box.tar", "box")
    yield [*user, "podman"]
    output_of(*user, "sh", "-c", "podman pod rm -aft0 && podman rm -aft0")


def start_server(world, podman, *flags, ports=(80,)):
    container = world.start(*podman, "run", *flags, *PYTHON, SERVER, *ports)
    assert container.stdout.readline() == "serving\n"
    assert set(gateways()) == {"/usr/bin/catenet"}


def seen_as(side, address, port, kind=socket.SOCK_STREAM):
    """`side` is the router, or None for the host."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    with side.make_socket(address, kind) if side else socket.socket(family, kind) as client:
        client.connect((address, port))
        if kind == UDP:
            client.send(b"?")
        return client.recv(99).decode()


def test_tcp_udp_and_dns_go_out_in_both_families(podman):
    assert "catenet" in output_of(*podman, "info", "--format={{.Host.Pasta.Version}}")
    assert output_of(*podman, "run", "--rm", *PYTHON, CLIENT, "far.test", *BOTH).split() == [
        OWN4, OWN4, OWN6, OWN6]


def test_the_host_is_reached_by_its_name_but_not_its_loopback(world, podman):
    server = world.start("python3", "-c", SERVER, 80)
    assert server.stdout.readline() == "serving\n"
    ask = ["run", "--rm", *PYTHON, CLIENT]
    assert output_of(*podman, *ask, "host.containers.internal", BOTH[0]).split() == [OWN4] * 2
    assert "refused" in execute(*podman, *ask, "127.0.0.1", BOTH[0]).stderr
    assert output_of(*podman, "run", "--network=pasta:--map-gw", *ask[1:], ROUTER4,
                     BOTH[0]).split() == ["127.0.0.1"] * 2


def test_each_form_of_publishing(world, router, podman):
    start_server(world, podman, "--name=it", "-p8080:80", "-p8080:80/udp", "-p127.0.0.1:8081:80",
                 f"-p{OWN4}:8082:80", "-p[::1]:8083:80", f"-p[{OWN6}]:8084:80/udp",
                 "-p9000-9002:80-82", "-p9000-9002:80-82/udp", "-p83", "--expose=84", "-P",
                 ports=range(80, 85))
    chosen = [int(output_of(*podman, "port", "it", port).split(":")[-1]) for port in (83, 84)]
    for kind, ports in ((socket.SOCK_STREAM, [8080, 9000, 9002, *chosen]), (UDP, [8080, 9001])):
        for port in ports:
            assert [seen_as(side, address, port, kind) for side, address in (
                (None, "127.0.0.1"), (None, "::1"), (router, OWN4), (router, OWN6))] == [
                    OWN4, OWN6, ROUTER4, ROUTER6]
    assert seen_as(None, "127.0.0.1", 8081) == OWN4 and seen_as(router, OWN4, 8082) == ROUTER4
    assert seen_as(None, "::1", 8083) == OWN6 and seen_as(router, OWN6, 8084, UDP) == ROUTER6
    for closed in ((router, OWN4, 8081), (None, "127.0.0.1", 8082), (router, OWN6, 8083)):
        pytest.raises(ConnectionRefusedError, seen_as, *closed)


def test_a_container_that_is_restarted_gets_its_port_again(world, podman):
    start_server(world, podman, "--name=it", "-p8080:80")
    output_of(*podman, "restart", "-t0", "it")
    wait_for(lambda: output_of(*podman, "logs", "it").count("serving") == 2, "the server")
    assert seen_as(None, "127.0.0.1", 8080) == OWN4 and len(gateways()) == 1


def test_a_port_that_is_taken_is_explained(world, podman):
    world.listen("0.0.0.0", 8080)
    assert "8080/tcp: Address already in use" in execute(*podman, "run", "-p8080:80", "box",
                                                         "sh").stderr


def test_a_pod_shares_one_gateway(world, router, podman):
    output_of(*podman, "pod", "create", "-p8080:80", "--share-parent=false", "pod")
    start_server(world, podman, "--pod=pod")
    assert seen_as(router, OWN4, 8080) == ROUTER4 and len(gateways()) == 1
    assert output_of(*podman, "run", "--pod=pod", *PYTHON, CLIENT, "far.test", *BOTH).split() == [
        OWN4, OWN4, OWN6, OWN6]


def test_a_bridge_network(world, router, podman):
    output_of(*podman, "network", "create", "--ipv6", "net")
    start_server(world, podman, "--network=net", "--name=web", "-p8080:80")
    ask = [*podman, "run", "--rm", "--network=net", *PYTHON, CLIENT]
    assert output_of(*ask, "far.test", *BOTH).split() == [OWN4, OWN4, OWN6, OWN6]
    assert output_of(*ask, "web", BOTH[0]).startswith("10.89.")
    assert seen_as(router, OWN4, 8080).startswith("10.89.")


def test_the_documents_commands_and_rules(world, router, user, podman):
    web = router.listen(443, PUBLIC)

    def serve():
        while True:
            with web.accept()[0] as client:
                client.sendall(b"the page\n")
    threading.Thread(target=lambda: pytest.raises(OSError, serve), daemon=True).start()
    (world.directory / "home/Containerfile").write_text(
        "FROM box\nRUN busybox nc example.org 443 > /page && ! busybox nc other.test 443\n")
    block = re.search(r"```console\n(.*?)```", PAGE, re.S)[1]
    run, build = re.findall(r"^\$ (podman .*?)(?: IMAGE)?$", block, re.M)
    page = output_of(*user, *run.split(), "box", "busybox", "nc", "example.org", 443)
    assert page == "the page\n"
    for target in (("example.org", 80), ("other.test", 443), (FAR4, 80), (FAR6, 80)):
        assert execute(*user, *run.split(), "box", "busybox", "nc", *target).returncode == 1
    image = output_of(*user, *build.split()).split()[-1]
    assert output_of(*podman, "run", image, "busybox", "cat", "/page") == "the page\n"


@pytest.mark.parametrize("flags", [["--port-driver=implicit", "--ipv6"],
                                   ["--port-driver=implicit", "--detach-netns"]])
def test_rootlesskit(world, router, user, flags):
    state = world.directory / "home/state"
    enter = f"nsenter -n{state}/netns" * ("--detach-netns" in flags)
    kit = world.start(*user, f"PATH={LINKS}:{os.environ['PATH']}", "rootlesskit", "--net=pasta",
                      f"--state-dir={state}", "--disable-host-loopback", *flags, "sh", "-ec",
                      f"""echo nameserver 10.0.2.3 > resolv.conf
                          mount --bind resolv.conf /etc/resolv.conf
                          {enter} python3 -c "$0" far.test {BOTH[0]}
                          exec {enter} python3 -c "$1" 8080""", CLIENT, SERVER)
    assert [kit.stdout.readline().strip() for _ in range(3)] == [OWN4, OWN4, "serving"]
    assert gateways() == ["/usr/bin/catenet"]
    wait_for(lambda: sh("ss -Hlnt sport = 8080"), "the port")
    assert seen_as(None, "127.0.0.1", 8080) and seen_as(router, OWN4, 8080)
    kit.terminate()
    kit.wait(TIMEOUT)
