"""Linux in QEMU, whose virtio-net card catenet serves."""
import os
import re
import shutil
import subprocess

import pytest

from harness import CATENET, TIMEOUT, Background, output_of, read_all
from machines import start_tunnel
from mirrors import FAR4, FAR6, OWN4, exit_status, join_lan, start_daemon

# It fetches a file, and sends it back. Then it resets its card, and does so again over IPv6.
INIT = f"""#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
insmod /failover.ko; insmod /net_failover.ko
for far in {FAR4} {FAR6}; do
    insmod /virtio_net.ko
    echo 0 > /proc/sys/net/ipv6/conf/eth0/accept_dad
    ip link set eth0 up
    udhcpc -q -O mtu -s /bound
    until [ $far = {FAR4} ] || ip -6 route | grep default; do sleep 0.1; done
    nc $far 80 -e sh -c 'cat > /file'; nc $far 81 -e cat /file
    while netstat -tn | grep -qE 'ESTABLISHED|WAIT1|LAST|CLOSING'; do sleep 0.1; done
    rmmod virtio_net
done
poweroff -f
"""
BOUND = """#!/bin/sh
[ $1 = bound ] || exit 0
ip address add $ip/$mask dev eth0; ip link set eth0 mtu $mtu; ip route add default via $router
echo "LEASE $ip $mtu"
"""
SHARED = "-object memory-backend-memfd,id=m,size=512M -machine memory-backend=m"
VHOST_USER = f"{SHARED} -chardev socket,id=c,path={{}} -netdev vhost-user,id=n,chardev=c"
STREAM = "-netdev stream,id=n,server=off,addr.type=unix,addr.path={}"


@pytest.fixture
def boot(world):
    """Gives a function that runs a machine to its end, and returns its leases."""
    router, tree = join_lan(world), world.directory / "tree"
    shutil.copytree("/out/kernel", tree, ignore=shutil.ignore_patterns("vmlinuz"))
    for directory in ("bin", "proc"):
        (tree / directory).mkdir()
    shutil.copy("/bin/busybox", tree / "bin")
    for name, text in (("init", INIT), ("bound", BOUND)):
        (tree / name).write_text(text)
    output_of("sh", "-ec", "chmod +x init bound; find . | cpio -o -H newc > ../initramfs", cwd=tree)
    source, sink = router.listen(80, "::"), router.listen(81, "::")

    def exchange(size):
        data = os.urandom(size)
        source.settimeout(10 * TIMEOUT)
        with source.accept()[0] as connection:
            connection.settimeout(10 * TIMEOUT)
            connection.sendall(data)
        with sink.accept()[0] as connection:
            assert read_all(connection) == data

    def run(network, card="", size=5_000_000):
        machine = world.start(
            "qemu-system-x86_64", "-m", 512, "-nographic", "-no-reboot", *network.split(),
            "-device", f"virtio-net,netdev=n,romfile={card}", "-kernel", "/out/kernel/vmlinuz",
            "-initrd", world.directory / "initramfs", "-append",
            "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests",
            stderr=subprocess.STDOUT, errors="replace")
        console = Background(lambda: [print(line, end="") or line for line in machine.stdout])
        exchange(size)
        exchange(5_000_000)
        assert machine.wait(TIMEOUT) == 0
        return re.findall(r"LEASE (\S+ \d+)", "".join(console.result()))
    return run


def test_passt_moves_100_mb_each_way_and_then_serves_a_plainer_machine(world, boot):
    path, log = world.directory / "vm", world.directory / "log"
    start_daemon(world, CATENET, "passt", "--vhost-user", "-m1500", "--socket", path, "-l", log)
    assert boot(VHOST_USER.format(path), size=100_000_000) == [f"{OWN4} 1500"] * 2
    assert boot(VHOST_USER.format(path), ",disable-modern=on,mrg_rxbuf=off,event_idx=off,"
                "indirect_desc=off,guest_csum=off,guest_tso4=off,guest_tso6=off,guest_ecn=off,"
                "guest_ufo=off") == [f"{OWN4} 1500"] * 2
    assert log.read_text() == ""


@pytest.mark.parametrize("flags, network", [(["--vhost-user"], VHOST_USER), ([], STREAM)],
                         ids=["vhost-user", "stream"])
def test_passt_as_libvirt_calls_it(world, boot, flags, network):
    path = world.directory / "vm"
    daemon = start_daemon(world, CATENET, "passt", *flags, "--one-off", "-s", path)
    assert boot(network.format(path)) == [f"{OWN4} 65520"] * 2
    daemon.status = exit_status(daemon.pid)
    assert daemon.status == 0


def test_the_tunnel(world, boot):
    start_tunnel(world, "--vhost-user", f"unix:{world.directory}/vm")
    assert boot(VHOST_USER.format(world.directory / "vm"), ",mrg_rxbuf=off") == [
        "10.0.2.15 1500"] * 2


def test_qemu_says_that_it_cannot_migrate(world):
    start_daemon(world, CATENET, "passt", "--vhost-user", "-s", world.directory / "vm")
    said = output_of("qemu-system-x86_64", "-m", 512, "-S", "-display", "none", "-monitor", "stdio",
                     *VHOST_USER.format(world.directory / "vm").split(), "-device",
                     "virtio-net,netdev=n,romfile=", input="migrate file:/dev/null\nquit\n")
    assert "Migration disabled" in said
