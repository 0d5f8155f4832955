"""`catenet run` stands in for its program: identity, terminal, signals, status, and last words."""
import os
import pty
import signal
import socket
import subprocess
import time

import pytest

from harness import (CATENET, HOST4, HOST6, PLAIN_CATENET, PYTHON, TIMEOUT, Background, execute,
                     output_of, read_all, sh, wait_for)


def state_of(pid):
    try:
        with open(f"/proc/{pid}/stat") as stat:
            return stat.read().rsplit(")", 1)[1].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return "gone"


def test_the_program_keeps_its_ids_and_gains_no_capabilities(as_nobody):
    assert output_of(*as_nobody, "run", "sh", "-c", "id -u; id -g; grep CapEff /proc/self/status"
                     ).split() == ["65534", "65534", "CapEff:", "0" * 16]


def test_the_program_starts_as_it_would_have_without_us():
    show = ("grep -E '^Sig(Blk|Ign)' /proc/self/status; ulimit -n; umask; pwd; ls /proc/self/fd; "
            "echo $GREETING; cat")
    setting = ["env", "--ignore-signal=HUP", "--block-signal=USR1", "GREETING=hello", "prlimit",
               "--nofile=500:"]
    assert (output_of(*setting, CATENET, "run", "--", "bash", "-c", show, input="text")
            == output_of(*setting, "bash", "-c", show, input="text"))


@pytest.mark.parametrize("script, status", [("exit 0", 0), ("exit 42", 42),
                                            ("kill -TERM $$", -signal.SIGTERM),
                                            ("kill -KILL $$", -signal.SIGKILL)])
def test_the_exit_status_is_the_programs(script, status):
    assert execute("env", "--ignore-signal=CHLD", CATENET, "run", "sh", "-c", script
                   ).returncode == status


@pytest.mark.parametrize("name", ["HUP", "INT", "TERM", "USR1", "WINCH"])
def test_signals_reach_the_program(world, name):
    catenet = world.start(CATENET, "run", "sh", "-c",
                          f"trap 'exit 7' {name}; echo ready; while :; do sleep 0.02; done")
    catenet.stdout.readline()
    catenet.send_signal(getattr(signal, f"SIG{name}"))
    assert catenet.wait(TIMEOUT) == 7


def test_killing_us_kills_the_program_and_resets_its_connections(world):
    guest = world.guest()
    inside, outside = guest.pair()
    guest.gateway.kill()
    guest.gateway.wait()
    wait_for(lambda: state_of(guest.pid) in ("Z", "gone"), "the program to die")
    with pytest.raises(ConnectionResetError):
        outside.recv(1)


@pytest.fixture
def exchange(world):
    """Types at an interactive shell, and waits for something to appear."""
    master, slave = pty.openpty()
    world.cleanup.callback(os.close, master)
    world.start("setsid", "--ctty", "bash", "--norc", "-i", stdin=slave, stdout=slave, stderr=slave)
    os.close(slave)
    os.set_blocking(master, False)

    def type_and_expect(typed, expected):
        seen = bytearray()

        def has_appeared():
            try:
                seen.extend(os.read(master, 4096))
            except BlockingIOError:
                pass
            return expected in seen
        os.write(master, typed)
        wait_for(has_appeared, f"{expected} on the terminal")
    return type_and_expect


def test_the_terminal_is_the_programs_with_job_control(world, exchange):
    program = world.directory / "program.py"
    program.write_text("import os, sys\n"
                       "from signal import *\n"
                       "pthread_sigmask(SIG_BLOCK, {SIGINT, SIGCONT})\n"
                       "print('terminal', os.isatty(0), os.tcgetpgrp(0) == os.getpgrp())\n"
                       "print('hit', sigwait({SIGINT}) and None)\n"
                       "print('resumed', sigwait({SIGCONT}))\n"
                       "input()\n"
                       "sys.exit(41 + (SIGINT in sigpending()))\n")
    exchange(f"{CATENET} run -- {PYTHON} {program}\n".encode(), b"terminal True True")
    exchange(b"\x03", b"hit None")
    exchange(b"\x1a", b"Stopped")
    exchange(b"fg; echo status $?\n", b"resumed")
    exchange(b"\n", b"status 41")  # one interrupt, not two


def test_a_program_in_a_process_group_of_its_own_can_be_interrupted(exchange):
    # Not a shell, which can lose an interrupt that comes as it starts a command.
    program = ("import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); "
               'print(6 * 7, "s"); signal.pause()')
    exchange(f"{CATENET} run timeout 60 {PYTHON} -c '{program}'\n".encode(), b"42 s")
    exchange(b"\x03", b"^C")
    exchange(b"echo status $?\n", b"status 130")


def test_a_program_that_suspends_itself_gives_the_terminal_back(exchange):
    exchange(f"{CATENET} run sh -c 'kill -TSTP $$; exit 9'\n".encode(), b"Stopped")
    exchange(b"fg; echo status $?\n", b"status 9")


def test_sysfs_shows_the_programs_own_devices(as_nobody):
    assert output_of(*as_nobody, "run", "--mtu=9000", "sh", "-c",
                     "cd /sys/class/net; ls -d tap*; cat tap0/mtu").split() == ["tap0", "9000"]


def test_an_inherited_pipe_ends_when_the_program_closes_it(world):
    ours, theirs = os.pipe()
    world.start(CATENET, "run", "bash", "-c", f"exec cat {theirs}>&-", pass_fds=[theirs])
    os.close(theirs)
    assert Background(world.keep(open(ours)).read).result() == ""


def test_a_pipe_ends_when_the_program_closes_it(world):
    catenet = world.start(CATENET, "run", "sh", "-c", "echo last; exec >&-; exec cat > /dev/null")
    assert Background(catenet.stdout.read).result() == "last\n"


def read_slowly(listener):
    with listener.accept()[0] as connection:
        time.sleep(0.02)
        return len(read_all(connection))


@pytest.mark.plain
def test_what_was_written_just_before_exit_arrives_whole(world):
    listener = world.listen()
    script = f"head -c 16M /dev/zero > /dev/tcp/{HOST4}/{listener.getsockname()[1]}; exit 3"
    for _ in range(100):
        reading = Background(read_slowly, listener)
        result = execute(CATENET, "run", "bash", "-c", script)
        assert (result.returncode, result.stderr, reading.result()) == (3, "", 16 << 20)


@pytest.mark.parametrize("host", [HOST4, HOST6])
def test_a_datagram_sent_just_before_exit_arrives(world, host):
    server = world.bind_udp(host)
    for _ in range(50):
        output_of(CATENET, "run", "bash", "-c",
                  f"echo -n last > /dev/udp/{host}/{server.getsockname()[1]}")
        assert server.recv(100) == b"last"


def test_a_datagram_arrives_though_the_kernel_is_slow_to_set_up_addresses(world):
    """One kernel thread finishes the IPv6 addresses of all namespaces, in order."""
    server = world.bind_udp(HOST6)
    sh("""ip link add busy type veth peer name other
          ip link set other up
          echo 0 > /proc/sys/net/ipv6/conf/busy/router_solicitation_delay
          echo 0 > /proc/sys/net/ipv6/conf/busy/dad_transmits""")
    backlog = "".join(f"address add 2001:db8:1::{i:x}/64 dev busy\n" for i in range(1, 1000))
    output_of("ip", "-batch", "-", input=backlog + "link set busy up\n")
    output_of(CATENET, "run", "bash", "-c",
              f"echo -n last > /dev/udp/{HOST6}/{server.getsockname()[1]}")
    assert server.recv(100) == b"last"


FILL_AND_EXIT = """
import socket, sys
s = socket.create_connection((sys.argv[1], int(sys.argv[2])))
s.settimeout(0.3)
sent, shut = 0, False
while not shut:
    try:
        sent += s.send(bytes(65536))
    except TimeoutError:  # unless the window is shut, catenet has merely stalled
        shut = s.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 232)[228:] == bytes(4)
print(sent, flush=True)
"""


def test_a_reader_that_pauses_for_seconds_is_waited_for(world):
    listener = world.listen()
    catenet = world.start(CATENET, "run", PYTHON, "-c", FILL_AND_EXIT, *listener.getsockname())
    sent = int(catenet.stdout.readline())
    time.sleep(2)
    assert len(read_all(world.keep(listener.accept()[0]))) == sent
    assert catenet.wait(TIMEOUT) == 0


def wait_for_program_to_end(catenet):
    wait_for(lambda: not open(f"/proc/{catenet.pid}/task/{catenet.pid}/children").read(),
             "the program to end")


@pytest.mark.parametrize("interrupted", [False, True])
def test_giving_up_on_a_reader_resets_it_and_says_so(world, interrupted):
    listener = world.listen()
    catenet = world.start(CATENET, "run", "--drain-timeout", "1h" if interrupted else " 200 MS",
                          PYTHON, "-c", FILL_AND_EXIT, *listener.getsockname(),
                          stderr=subprocess.PIPE)
    catenet.stdout.readline()
    if interrupted:
        wait_for_program_to_end(catenet)
        catenet.terminate()
    assert catenet.wait(TIMEOUT) == 0
    assert "reset 1 connection that had not finished" in catenet.stderr.read()
    with pytest.raises(ConnectionResetError):
        read_all(world.keep(listener.accept()[0]))


def test_a_hang_up_that_is_ignored_does_not_cut_the_last_data_short(world):
    listener = world.listen()
    catenet = world.start("nohup", CATENET, "run", PYTHON, "-c", FILL_AND_EXIT,
                          *listener.getsockname())
    sent = int(catenet.stdout.readline())
    wait_for_program_to_end(catenet)
    catenet.send_signal(signal.SIGHUP)
    assert len(read_all(world.keep(listener.accept()[0]))) == sent


def test_a_stop_that_the_program_ignored_does_not_stop_its_network_later(world):
    guest = world.guest(prefix=["env", "--ignore-signal=TSTP"], process_group=0)
    guest.gateway.send_signal(signal.SIGTSTP)
    guest.pair()  # by now it has been seen
    time.sleep(2.1)
    os.kill(guest.pid, signal.SIGSTOP)
    wait_for(lambda: state_of(guest.pid) == "T", "the program to stop")
    guest.pair()
    assert state_of(guest.gateway.pid) != "T"
    os.kill(guest.pid, signal.SIGCONT)


def test_with_nothing_to_deliver_it_does_not_linger(world):
    """A datagram is still on its way at the exit, so there is something to wait for at first."""
    port, calls = world.bind_udp().getsockname()[1], world.directory / "calls"
    output_of("strace", "-o", calls, "-e", "trace=/^epoll_p?wait", PLAIN_CATENET, "run",
              "--delay=20ms", "bash", "-c", f"echo > /dev/udp/{HOST4}/{port}")
    assert 0 < calls.read_text().count("epoll_") < 50


def test_a_process_left_behind_does_not_hold_us_up(world):
    port = world.listen().getsockname()[1]
    catenet = world.start(CATENET, "run", "--drain-timeout=1h", "bash", "-c",
                          f"exec 3<> /dev/tcp/{HOST4}/{port}; cat <&3 > /dev/null 2>&1 &")
    assert catenet.wait(TIMEOUT) == 0


def stopped_while_draining(world):
    """None if the machine was so slow that the second of silence may really have run out."""
    guest = world.guest("--drain-timeout=1h")
    ends, catenet, start = guest.pair(), guest.gateway, time.monotonic()
    catenet.stdin.close()
    wait_for(lambda: not open(f"/proc/{catenet.pid}/task/{catenet.pid}/children").read() and
             state_of(catenet.pid) in "SZ", "the program to end")
    os.kill(catenet.pid, signal.SIGSTOP)
    world.cleanup.callback(catenet.send_signal, signal.SIGCONT)
    wait_for(lambda: state_of(catenet.pid) in "TZ", "catenet to stop")
    return (catenet, *ends) if time.monotonic() - start < 1 else None


def test_what_came_while_it_was_stopped_is_not_taken_for_silence(world):
    catenet, inside, outside = wait_for(lambda: stopped_while_draining(world), "a stop in time")
    inside.send(b"last words")
    inside.close()
    time.sleep(1.1)
    os.kill(catenet.pid, signal.SIGCONT)
    assert read_all(outside) == b"last words"


def test_status_can_be_stopped_and_resumed_while_it_waits(world):
    path, server = world.directory / "api", world.keep(socket.socket(socket.AF_UNIX))
    server.bind(str(path))
    server.listen()
    status = world.start(CATENET, "status", path, "--json")
    connection = world.keep(server.accept()[0])
    connection.recv(100)
    wait_for(lambda: state_of(status.pid) == "S", "it to wait")
    status.send_signal(signal.SIGSTOP)
    wait_for(lambda: state_of(status.pid) == "T", "it to stop")
    status.send_signal(signal.SIGCONT)
    connection.send(b'{"return": {}}')
    assert status.wait(TIMEOUT) == 0


@pytest.mark.plain
def test_ipv6_is_usable_from_the_first_instruction(world):
    port = world.listen(HOST6).getsockname()[1]
    for _ in range(200):
        script = f"exec 3<> /dev/tcp/{HOST6}/{port}; ip -6 address show tentative"
        assert output_of(CATENET, "run", "bash", "-ec", script) == ""
