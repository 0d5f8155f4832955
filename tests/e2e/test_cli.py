"""Help, and errors that name their cause and their cure."""
import pytest

from harness import CATENET, HOST4, execute, output_of, sh


@pytest.mark.parametrize("command", [[], ["run"], ["attach"], ["tunnel"], ["sim"], ["path"],
                                     ["status"], ["pasta"], ["passt"]])
def test_help_has_examples(command):
    assert "Examples:\n  " in output_of(CATENET, *command, "--help")
    assert output_of(CATENET, "help", *command) == output_of(CATENET, *command, "--help")


def test_output_that_cannot_be_written_is_a_failure():
    result = execute("sh", "-c", f"{CATENET} --version > /dev/full")
    assert result.returncode == 1 and "No space left" in result.stderr


@pytest.mark.parametrize("flags, target, words", [
    ([], "10.0.2.2", "loopback is closed (see --host-loopback)"),
    (["--host-loopback", "--deny=LocalHost:80"], "10.0.2.2", "denied TCP to 10.0.2.2:80"),
    (["--outbound-addr=203.0.113.5"], HOST4, "cannot send from the outbound address")])
def test_a_connection_that_catenet_itself_stops_is_explained(world, flags, target, words):
    world.listen("0.0.0.0", 80)
    result = execute(CATENET, "run", *flags, "bash", "-c", f": > /dev/tcp/{target}/80")
    assert result.returncode == 1 and words in result.stderr


@pytest.mark.parametrize("arguments, status, words", [
    ([], 2, "Usage:"),
    (["curl"], 2, "'curl' is not a command"),
    (["run"], 125, "no program to run"),
    (["run", "--mtu", "jumbo", "true"], 125, "--mtu: 'jumbo' is not a whole number from 68 to"),
    (["run", "--mtu=65522", "true"], 125, "from 68 to 65521"),
    (["run", "--mtu=-1", "true"], 125, "from 68 to 65521"),
    (["run", "--no", "true"], 125, "'--no' is not a flag"),
    (["run", "--mt", "1400", "true"], 125, "'--mt' is not a flag"),
    (["run", "--mt=1400", "true"], 125, "'--mt' is not a flag"),
    (["sim", "--report=x", "--pcap=x"], 2, "a file each"),
    (["tunnel", "--at=5,cut", "tun0"], 2, "such as 500ms"),
    (["tunnel", "--via=1974", "--cc=bbr", "tun0"], 2, "no congestion control"),
    (["tunnel", "fd:3"], 2, "descriptor 3 is not open"),
    (["cat", "--tun=tun0", "--address=192.0.2.2", "name", "80"], 2, "not an IPv4 address"),
    (["cat", "--tun=tnu0", "--address=192.0.2.2", "192.0.2.1", "80"], 1, "no device 'tnu0'"),
    (["attach", "-c", "--netns-type=path", "/proc/self/ns/net"], 1, "own network namespace"),
    (["run", "--mtu"], 125, "--mtu needs a value"),
    (["run", "--host-loopback=no", "true"], 125, "--host-loopback takes no value"),
    (["run", "--drain-timeout=5", "true"], 125, "such as 500ms"),
    (["run", "--frob\x1b[2J\n", "true"], 125, "'--frob\\x1b[2J\\x0a' is not a flag"),
    (["run", "--pcap=/no/such/x", "true"], 125, "/no/such/x: No such file"),
    (["run", "--pcap=/dev/full", "true"], 125, "No space left"),
    (["run", "/no/such/program"], 127, "cannot run '/no/such/program'"),
    (["run", "/etc/passwd"], 126, "Permission denied"),
    (["run", "-p", "80:80-81", "true"], 125, "such as 8080:80"),
    (["run", "-p", "0:80", "true"], 125, "such as 8080:80"),
    (["run", "-p", "80:80/sctp", "true"], 125, "such as 8080:80"),
    (["run", "--allow", "10.0.0.256", "true"], 125, "such as 10.0.0.0/8"),
    (["run", "--allow", "https://example.org/", "true"], 125, "*.example.org:443"),
    (["run", "--deny", "a.*.org", "true"], 125, "--deny: 'a.*.org'"),
    (["run", "--allow", "", "true"], 125, "--allow: ''"),
    (["run", "--cidr", "10.0.0.0/26", "true"], 125, "/1 to /25"),
    (["run", "--cidr", "fd01::/48", "true"], 125, "IPv6 one of /64"),
    (["run", "--cidr", "fe80::/64", "true"], 125, "cannot have hosts"),
    (["run", "--link", "tun", "true"], 125, "veth"),
    (["attach", "--target-type=bess", "-c", "socket"], 1, "no namespace for --configure"),
    (["run", "--max-memory", "100", "true"], 125, "1mb"),
    (["run", "--outbound-addr", "::1", "true"], 125, "neither an IPv4 address"),
    (["attach", "--macaddress=1:2:3", "2147483647"], 1, "such as 02:00"),
    (["attach", "--netns-type=path", "/dev/null"], 1, "is not a namespace"),
    (["status", "/no/such/socket"], 1, "running catenet"),
    (["attach"], 1, "needs a process and a device"),
    (["attach", "me", "tap0"], 1, "PID: 'me'"),
    (["attach", "2147483647", "tap0"], 1, "there is no process"),
    (["attach", "-r", "99", "2147483647", "tap0"], 1, "descriptor 99 is not open"),
])
def test_mistakes_are_explained(arguments, status, words):
    result = execute(CATENET, *arguments)
    assert (result.returncode, result.stdout) == (status, "")
    assert words in result.stderr


def test_the_programs_flags_are_its_own():
    assert output_of(CATENET, "run", "--mtu", " 1400 ", "echo", "--mtu", "x") == "--mtu x\n"


def test_without_user_namespaces():
    result = execute("unshare", "--user", "--map-root-user", "sh", "-c",
                     f"echo 0 > /proc/sys/user/max_user_namespaces; exec {CATENET} run true")
    assert result.returncode == 125 and "sysctl user.max_user_namespaces" in result.stderr


@pytest.mark.parametrize("damage, cure", [("chmod 600", "chmod 666"), ("rm", "modprobe tun")])
def test_a_tap_that_is_asked_for_without_the_tun_device(as_nobody, damage, cure):
    sh(f"{damage} /dev/net/tun")  # the test's own node
    result = execute(*as_nobody, "run", "--link=tap", "true")
    assert result.returncode == 125 and "/dev/net/tun" in result.stderr and cure in result.stderr
