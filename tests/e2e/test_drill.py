"""The script runner itself: it must fail what is wrong, and skip what it does not understand."""
import pytest

from harness import BUILD, execute

GOOD = """--mtu=1040
0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3
+0 bind(3, ..., ...) = 0
+0 listen(3, 1) = 0
+0...0.2 accept(3, ..., ...) = 4
0.1 < S 17:17(0) win 9000 <mss 1000,nop,wscale 1>
+0 > S. 0:0(0) ack 18 win 65535 <mss 1000,nop,wscale 9>
+0.1 < . 1:1(0) ack 1 win 9000
+ 0.00 write (4, ...,
              1500) = 1500 (both segments)
+0 > P. 1:1501(1500) ack 1
+0.2~+0.4 > . 1:1001(1000) ack 1
* > . 1:1001(1000) ack 1
+0 %{ assert tcpi_unacked == 2, "a; b"; assert tcpi_state != TCPI_CLOSE
      assert tcpi_snd_cwnd < 2 }%
+0 %{ }%
+0 fcntl(4, F_GETFL) = 0x2 (flags O_RDWR)
+0 getsockopt(4, SOL_SOCKET, SO_ERROR, [0], [4]) = 0
"""

OPEN = """0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3
+0 setsockopt(3, SOL_TCP, TCP_NODELAY, [1], 4) = 0
+0 bind(3, ..., ...) = 0
+0 listen(3, 1) = 0
+0 < S 0:0(0) win 65535 <mss 1000,sackOK,nop,nop>
+0 > S. 0:0(0) ack 1 <...>
+0.1 < . 1:1(0) ack 1 win 65535
+0 accept(3, ..., ...) = 4
"""


def verdict(world, text, *flags):
    path = world.directory / "script.pkt"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    result = execute(BUILD / "drill", *flags, path)
    assert result.returncode == (0 if result.stdout.startswith("PASS") else 1)
    return result.stdout.replace(str(path), "FILE").strip()


@pytest.mark.parametrize("text", [GOOD, "\ufeff" + GOOD.replace("\n", "\r\n"),
                                  GOOD.replace("\n", " // note\n").replace(" = ", "\t=")])
def test_a_good_script_passes_however_it_is_saved(world, text):
    assert verdict(world, text, "--mtu=1500") == "PASS FILE"


@pytest.mark.parametrize("right, wrong, line", [
    ("ack 18", "ack 1", 7), ("win 65535", "win 1", 7), ("wscale 9", "wscale 8", 7),
    ("<mss 1000,nop,wscale 9>", "", 7), ("> P. 1:1501(1500)", "> . 1:1501(1500)", 11),
    ("> P. 1:1501(1500)", "> [ect0] P. 1:1501(1500)", 11), ("1:1501(1500)", "1:1601(1600)", 11),
    ("+0.2~+0.4", "+0.1~+0.2", 12), ("+0.2~+0.4", "+0.4", 12), ("+0...0.2", "+0...0.1", 5),
    ("+0...0.2", "+0...0.3", 5), ("+0...0.2", "+0", 5), ("= 1500", "= -1 EPIPE", 9),
    ("unacked == 2", "unacked == 3", 14), ("cwnd < 2", "cwnd > 1", 15), ("[0]", "[EPIPE]", 18),
    ("+0 getsockopt", "+9 getsockopt", 18), ("fcntl(4", "fcntl(9", 17),
])
def test_each_difference_fails_at_its_line(world, right, wrong, line):
    said = verdict(world, GOOD.replace(right, wrong))
    assert said.startswith(f"FAIL FILE:{line}: expected ") and ", got " in said


@pytest.mark.parametrize("right, other", [
    ("win 65535", "win 1"), ("<mss 1000,nop,wscale 9>", "<wscale 2,mss 1000,eol>"),
    ("> P. 1:1501", "> . 1:1501"), ("+0 getsockopt", "+9 getsockopt"),
])
def test_loose_forgives_what_it_should(world, right, other):
    assert verdict(world, GOOD.replace(right, other), "--loose") == "PASS FILE"


@pytest.mark.parametrize("right, wrong", [("win 65535", "win 0"), ("<mss 1000,nop,wscale 9>", "<>"),
                                          ("<mss 1000,nop,wscale 9>", "<mss 999,wscale 9>")])
def test_loose_forgives_no_more(world, right, wrong):
    assert verdict(world, GOOD.replace(right, wrong), "--loose").startswith("FAIL FILE:7:")


@pytest.mark.parametrize("addition", [
    "+0 `sysctl -w x=1`", "`true`", "+0 sendfile(4, 5, [0], 10) = 10", "+0 < . 1:1(0) <md5 00>",
    "+0 %{ print(tcpi_rtt) }%", "+0 %{ assert tcpi_reordering == 3 }%", "+0 < . 1:5(3)",
    "+0 setsockopt(4, SOL_TCP, TCP_CORK, [1], 4) = 0", "+0 read(4) = 0", "+0 < icmp redirect",
])
def test_the_unknown_is_skipped_and_never_half_run(world, addition):
    would_fail = GOOD.replace("ack 18", "ack 1")
    assert verdict(world, would_fail + addition).startswith("SKIP FILE: line 19: ")


def test_files_that_are_no_scripts(world):
    assert verdict(world, "--frob=1\n" + GOOD).startswith("SKIP")
    assert verdict(world, "// nothing\n").startswith("SKIP")
    assert "UTF-16" in verdict(world, GOOD.encode("utf-16"))
    assert execute(BUILD / "drill", "/no/such/file").stdout.startswith("FAIL")


def test_ignored_text_may_span_lines_but_must_end(world):
    call = OPEN + "+0 fcntl(4, F_GETFL) = 2 (flags\n (O_RDWR)"
    assert verdict(world, call + ")\n+0 close(9) = 0").startswith("FAIL FILE:11:")
    assert verdict(world, call + "\n+0 close(9) = 0").startswith("SKIP FILE: line 9:")


@pytest.mark.parametrize("version, options, most", [
    ("ipv4", "", 65495), ("ipv4", "<nop>", 65491), ("ipv6", "", 65515), ("ipv6", "<nop>", 65511),
])
def test_an_injection_may_fill_an_ip_packet(world, version, options, most):
    def inject(length):
        return verdict(world, OPEN + f"""+0 < . 1:{length + 1}({length}) ack 1 {options}
            * > . 1:1(0) ack {length + 1}""", f"--ip_version={version}")
    assert inject(most) == "PASS FILE"
    assert inject(most + 1).startswith("SKIP")


def test_states_have_the_numbers_of_linux(world):
    assert verdict(world, OPEN + """+0 %{ assert tcpi_state == 1; assert tcpi_state < TCPI_LISTEN }%
        +0 shutdown(4, SHUT_WR) = 0
        +0 > F. 1:1(0) ack 1
        +0 %{ assert tcpi_state == 4; assert tcpi_state == TCPI_FIN_WAIT1 }%""") == "PASS FILE"
    assert verdict(world, OPEN + "+0 %{ assert tcpi_state == 4 }%").endswith(
        "expected tcpi_state == FIN-WAIT-1, got ESTABLISHED")


@pytest.mark.parametrize("linger, rest", [
    (5, "+0...0.1 close(4) = 0\n+0 > F. 1:1(0) ack 1\n+0 close(4) = -1 EBADF\n"
        "+0.05 < . 1:1(0) ack 1\n+0.05 < . 1:1(0) ack 2"),
    (1, "+0...1 close(4) = 0\n+0 > F. 1:1(0) ack 1\n* > F. 1:1(0) ack 1\n* > F. 1:1(0) ack 1"),
    (5, "+0...0.1 close(4) = 0\n+0 > F. 1:1(0) ack 1\n+0.1 < R 1:1(0)"),
    (5, "+0...0.1 close(4) = 0\n+0 > F. 1:1(0) ack 1\n+0.1 < P. 1:2(1) ack 1\n+0 > R. 2:2(0)"),
    (5, "+0 < P. 1:2(1) ack 1\n+0 > . 1:1(0) ack 2\n+0 close(4) = 0\n+0 > R. 1:1(0)"),
], ids=["acknowledged", "time ends", "reset", "late data", "unread data"])
def test_close_lingers(world, linger, rest):
    option = f"+0 setsockopt(4, SOL_SOCKET, SO_LINGER, {{onoff=1, linger={linger}}}, 8) = 0\n"
    assert verdict(world, OPEN + option + rest) == "PASS FILE"


@pytest.mark.parametrize("call", ["write(4, ..., 1) = -1 {}",
                                  "getsockopt(4, SOL_SOCKET, SO_ERROR, [{}], [4]) = 0"])
def test_a_reset_in_close_wait_is_a_broken_pipe(world, call):
    fin = OPEN + "+0 < F. 1:1(0) ack 1\n+0 > . 1:1(0) ack 2\n"
    reset = "+0 < R 2:2(0)\n+0 " + call
    assert verdict(world, fin + reset.format("EPIPE")) == "PASS FILE"
    assert verdict(world, fin + reset.format("EPIPE"), "--loose") == "PASS FILE"
    assert verdict(world, fin + reset.format("ECONNRESET")).startswith("FAIL FILE:12:")
    assert verdict(world, fin + reset.format("ECONNRESET"), "--loose") == "PASS FILE"
    established = OPEN + "+0 < R 1:1(0)\n+0 " + call
    assert verdict(world, established.format("ECONNRESET")) == "PASS FILE"
    assert verdict(world, established.format("EPIPE"), "--loose").startswith("FAIL FILE:10:")


def test_each_socket_keeps_its_packets_and_its_numbers(world):
    second = OPEN + """+0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 5
        +0 bind(5, ..., ...) = 0
        +0 listen(5, 1) = 0
        +0 write(4, ..., 100) = 100
        """
    assert "expected no more packets" in verdict(world, second)
    assert verdict(world, second + """+0 > P. 1:101(100) ack 1
        +0 < . 1:1(0) ack 101
        +0 %{ assert tcpi_state == TCPI_ESTABLISHED; assert tcpi_unacked == 0 }%
        +0 < S 700:700(0)
        +0 > S. 0:0(0) ack 701 <...>
        +0 < . 1:1(0) ack 1
        +0 accept(5, ..., ...) = 6
        +0 write(4, ..., 10) = 10
        +0 write(6, ..., 20) = 20
        +0 > P. 101:111(10) ack 1
        +0 > P. 1:21(20) ack 1""") == "PASS FILE"


def test_assertions_count_segments_of_any_size(world):
    writes = "".join(f"+0 write(4, ..., 100) = 100\n+0 > P. {at}:{at + 100}(100) ack 1\n"
                     for at in range(1, 601, 100))
    assert verdict(world, OPEN + writes + """+0 %{ assert tcpi_unacked == 6 }%
        +0.1 < . 1:1(0) ack 101 <sack 301:601>
        +0 < . 9999999:9999999(0) ack 601 // not acceptable
        * > . 601:601(0) ack 1
        +0 %{ assert tcpi_unacked == 5; assert tcpi_sacked == 3 }%
        * > . 101:301(200) ack 1
        +0 %{ assert tcpi_unacked == 4; assert tcpi_lost == 1; assert tcpi_retrans == 1 }%
        +0.1 < . 1:1(0) ack 601
        +0 write(4, ..., 100) = 100
        +0 > P. 601:701(100) ack 1
        +0 shutdown(4, SHUT_WR) = 0
        +0 > F. 701:701(0) ack 1
        +0 %{ assert tcpi_unacked == 2; assert tcpi_sacked == 0 }%""") == "PASS FILE"


def test_assertions_count_lost_and_retransmitted_segments(world):
    writes = "".join(f"+0 write(4, ..., 100) = 100\n+0 > P. {at}:{at + 100}(100) ack 1\n"
                     for at in range(1, 501, 100))
    assert verdict(world, OPEN + writes + """+0.1 < . 1:1(0) ack 1 <sack 101:201 301:501>
        * > . 1:101(100) ack 1
        * > . 201:301(100) ack 1
        +0 %{ assert tcpi_sacked == 3; assert tcpi_lost == 2; assert tcpi_retrans == 2 }%
        """, "--loose") == "PASS FILE"


@pytest.mark.parametrize("between", ["", "+0 < . 9999999:9999999(0) ack 1101\n+0 > . 1101:1101(0)",
                                     "+0 close(4) = 0\n+0 > F. 1101:1101(0)"])
def test_icmp_quotes_the_oldest_unacknowledged_byte_by_default(world, between):
    flags = "FP." if "close" in between else "P."
    assert verdict(world, OPEN + f"""+0 write(4, ..., 100) = 100
        +0 > P. 1:101(100) ack 1
        +0.1 < . 1:1(0) ack 101
        +0 write(4, ..., 1000) = 1000
        +0 > P. 101:1101(1000) ack 1
        {between}
        +0 < icmp unreachable frag_needed mtu 800
        +0 > {flags} 101:1101(1000) ack 1""") == "PASS FILE"


@pytest.mark.parametrize("addition", [
    "+0 socket(..., ..., ...) = 5", "+0 getsockopt(4, SOL_TCP, TCP_MAXSEG, ..., ...) = 0",
    "+0 < P. 1:2(1) ack 1\n+0 > . 1:1(0) ack 2\n+0 ioctl(4, SIOCINQ, ...) = 0",
    "+0 %{ assert tcpi_lost == 0, tcpi_lost // none; so far\n}%",
    "+0 %{ assert tcpi_lost == 0, (tcpi_lost,\n tcpi_sacked) }%",
    "+0 setsockopt(4, SOL_SOCKET, SO_KEEPALIVE, [-1], 4) = 0",
    "+0 < icmp packet_too_big mtu 100000",
])
def test_rarer_forms_are_understood(world, addition):
    assert verdict(world, OPEN + addition, "--ip_version=ipv6") == "PASS FILE"
