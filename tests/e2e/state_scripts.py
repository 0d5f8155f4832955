"""Every state against every kind of segment and user call (RFC 9293 3.10), as packet scripts.

Each state's opening leaves our next sequence number and the peer's as it says. The tables give
what the RFC prescribes: what we send, and the state that follows. As a program, it writes all the
scripts into the folder that it is given.
"""
import sys
from pathlib import Path

SOCKET = "0 socket(..., SOCK_STREAM | SOCK_NONBLOCK, IPPROTO_TCP) = 4\n"
BOUND = SOCKET + "+0 bind(4, ..., ...) = 0\n"
SYN_SENT = SOCKET + "+0 connect(4, ..., ...) = -1 EINPROGRESS\n+0 > S 0:0(0) <...>\n"
ESTABLISHED = SYN_SENT + "+0.1 < S. 0:0(0) ack 1 win 9000\n+0 > . 1:1(0) ack 1\n"
FIN_WAIT1 = ESTABLISHED + "+0 shutdown(4, SHUT_WR) = 0\n+0 > F. 1:1(0) ack 1\n"
CLOSE_WAIT = ESTABLISHED + "+0 < F. 1:1(0) ack 1 win 9000\n+0 > . 1:1(0) ack 2\n"

# name: (opening, SND.UNA, SND.NXT, RCV.NXT)
STATES = {
    "SYN_RECV": (SYN_SENT + "+0.1 < S 0:0(0) win 9000\n+0 > S. 0:0(0) ack 1 <...>\n", 0, 1, 1),
    "ESTABLISHED": (ESTABLISHED, 1, 1, 1),
    "FIN_WAIT1": (FIN_WAIT1, 1, 2, 1),
    "FIN_WAIT2": (FIN_WAIT1 + "+0 < . 1:1(0) ack 2 win 9000\n", 2, 2, 1),
    "CLOSE_WAIT": (CLOSE_WAIT, 1, 1, 2),
    "CLOSING": (FIN_WAIT1 + "+0 < F. 1:1(0) ack 1 win 9000\n+0 > . 2:2(0) ack 2\n", 1, 2, 2),
    "LAST_ACK": (CLOSE_WAIT + "+0 shutdown(4, SHUT_WR) = 0\n+0 > F. 1:1(0) ack 2\n", 1, 2, 2),
    "TIME_WAIT": (FIN_WAIT1 + "+0 < F. 1:1(0) ack 2 win 9000\n+0 > . 2:2(0) ack 2\n", 2, 2, 2),
}
OPENINGS = {"CLOSE": BOUND, "LISTEN": BOUND + "+0 listen(4, 1) = 0\n", "SYN_SENT": SYN_SENT,
            **{name: state[0] for name, state in STATES.items()}}

SAME, SILENT = None, None
ACK = ". {nxt}:{nxt}(0) ack {rcv}"
ACK_OF_FIN = ". {nxt}:{nxt}(0) ack {after_fin}"
ACK_OF_TEXT = ". {nxt}:{nxt}(0) ack {after_text}"
AFTER_FIN = ("CLOSE_WAIT", "CLOSING", "LAST_ACK", "TIME_WAIT")


def outcomes(usual, **exceptions):
    return {state: exceptions.get(state, usual) for state in STATES}


def ignored_after_fin(**exceptions):
    return outcomes((SILENT, SAME), **exceptions)


TEXT_IS_TAKEN = ignored_after_fin(SYN_RECV=(ACK_OF_TEXT, "ESTABLISHED"),
                                  ESTABLISHED=(ACK_OF_TEXT, SAME), FIN_WAIT1=(ACK_OF_TEXT, SAME),
                                  FIN_WAIT2=(ACK_OF_TEXT, SAME))

# 3.10.7.4. {rcv} is RCV.NXT, {nxt} SND.NXT and {una} SND.UNA.
SEGMENTS = {
    "rst-exact": ("R {rcv}:{rcv}(0)", outcomes((SILENT, "CLOSE"))),
    "rst-ack-exact": ("R. {rcv}:{rcv}(0) ack 5000", outcomes((SILENT, "CLOSE"))),
    "rst-syn-fin-exact": ("FSR {rcv}:{rcv}(0)", outcomes((SILENT, "CLOSE"))),
    "rst-in-window": ("R 500:500(0)", outcomes((ACK, SAME))),
    "rst-left-of-window": ("R {old}:{old}(0)", outcomes((SILENT, SAME))),
    "rst-right-of-window": ("R 900000:900000(0)", outcomes((SILENT, SAME))),
    "syn-exact": ("S {rcv}:{rcv}(0)", outcomes((ACK, SAME))),
    "syn-in-window": ("S 500:500(0)", outcomes((ACK, SAME))),
    "syn-ack-outside": ("S. 900000:900000(0) ack {nxt}", outcomes((ACK, SAME))),
    "no-flags": ("- {rcv}:{after_text}(100)", outcomes((SILENT, SAME))),
    "fin-without-ack": ("F {rcv}:{rcv}(0)", outcomes((SILENT, SAME))),
    "ack-left-of-window": (". {old}:{old}(0) ack {nxt}", outcomes((ACK, SAME))),
    "text-right-of-window": (". 900000:900100(100) ack {nxt}", outcomes((ACK, SAME))),
    "fin-right-of-window": ("F. 900000:900000(0) ack {nxt}", outcomes((ACK, SAME))),
    "ack-of-unsent": (". {rcv}:{rcv}(0) ack 5000",
                      outcomes((ACK, SAME), SYN_RECV=("R 5000:5000(0)", SAME))),
    "ack-far-too-old": (". {rcv}:{after_text}(100) ack 4294000000",
                        outcomes((ACK, SAME), SYN_RECV=("R 4294000000:4294000000(0)", SAME),
                                 TIME_WAIT=(SILENT, SAME))),
    "ack-duplicate": (". {rcv}:{rcv}(0) ack {una}",
                      outcomes((SILENT, SAME), SYN_RECV=("R 0:0(0)", SAME))),
    "ack-of-all": (". {rcv}:{rcv}(0) ack {nxt}",
                   outcomes((SILENT, SAME), SYN_RECV=(SILENT, "ESTABLISHED"),
                            FIN_WAIT1=(SILENT, "FIN_WAIT2"), CLOSING=(SILENT, "TIME_WAIT"),
                            LAST_ACK=(SILENT, "CLOSE"))),
    "text": ("P. {rcv}:{after_text}(100) ack 1", TEXT_IS_TAKEN),
    "urgent-text": ("U. {rcv}:{after_text}(100) ack 1 urg 50", TEXT_IS_TAKEN),
    "text-beyond-a-hole": (". 500:600(100) ack 1",
                           ignored_after_fin(SYN_RECV=(ACK, "ESTABLISHED"), ESTABLISHED=(ACK, SAME),
                                             FIN_WAIT1=(ACK, SAME), FIN_WAIT2=(ACK, SAME))),
    "fin": ("F. {rcv}:{rcv}(0) ack 1",
            ignored_after_fin(SYN_RECV=(ACK_OF_FIN, "CLOSE_WAIT"),
                              FIN_WAIT1=(ACK_OF_FIN, "CLOSING"),
                              ESTABLISHED=(ACK_OF_FIN, "CLOSE_WAIT"),
                              FIN_WAIT2=(ACK_OF_FIN, "TIME_WAIT"))),
    "fin-with-ack-of-all": ("F. {rcv}:{rcv}(0) ack {nxt}",
                            ignored_after_fin(SYN_RECV=(ACK_OF_FIN, "CLOSE_WAIT"),
                                              ESTABLISHED=(ACK_OF_FIN, "CLOSE_WAIT"),
                                              FIN_WAIT1=(ACK_OF_FIN, "TIME_WAIT"),
                                              FIN_WAIT2=(ACK_OF_FIN, "TIME_WAIT"),
                                              CLOSING=(SILENT, "TIME_WAIT"),
                                              LAST_ACK=(SILENT, "CLOSE"))),
    "fin-again": ("F. {old}:{old}(0) ack {una}", outcomes((ACK, SAME))),
}

# 3.10.7.1 to 3.10.7.3: (segment, in CLOSED, in LISTEN, in SYN-SENT)
UNSYNCHRONIZED = {
    "rst": ("R 17:17(0)", SILENT, SILENT, (SILENT, SAME)),
    "rst-good-ack": ("R. 17:17(0) ack 1", SILENT, SILENT, (SILENT, "CLOSE")),
    "rst-bad-ack": ("R. 17:17(0) ack 2", SILENT, SILENT, (SILENT, SAME)),
    "syn-rst": ("SR 17:17(0)", SILENT, SILENT, (SILENT, SAME)),
    "syn": ("S 17:17(0)", "R. 0:0(0) ack 18", "S. 0:0(0) ack 18 <...>",
            ("S. 0:0(0) ack 18 <...>", "SYN_RECV")),
    "syn-text-fin": ("FS 17:27(10)", "R. 0:0(0) ack 29", "S. 0:0(0) ack 18 <...>",
                     ("S. 0:0(0) ack 18 <...>", "SYN_RECV")),
    "syn-good-ack": ("S. 17:17(0) ack 1", "R 1:1(0)", "R 1:1(0)",
                     (". 1:1(0) ack 1", "ESTABLISHED")),
    "syn-fin-good-ack": ("FS. 17:17(0) ack 1", "R 1:1(0)", "R 1:1(0)",
                         (". 1:1(0) ack 2", "CLOSE_WAIT")),
    "syn-ack-of-iss": ("S. 17:17(0) ack 0", "R 0:0(0)", "R 0:0(0)", ("R 0:0(0)", SAME)),
    "good-ack": (". 17:17(0) ack 1", "R 1:1(0)", "R 1:1(0)", (SILENT, SAME)),
    "bad-ack": ("P. 17:27(10) ack 4711", "R 4711:4711(0)", "R 4711:4711(0)",
                ("R 4711:4711(0)", SAME)),
    "text": ("- 17:27(10) ack 4711", "R. 0:0(0) ack 27", SILENT, (SILENT, SAME)),
    "fin": ("F 17:17(0)", "R. 0:0(0) ack 18", SILENT, (SILENT, SAME)),
}

ABORT = ("setsockopt(4, SOL_SOCKET, SO_LINGER, {{onoff=1, linger=0}}, 8) = 0\n+0 close(4) = 0")
RESET = "R. {nxt}:{nxt}(0) ack {rcv}"
FIN = "F. {nxt}:{nxt}(0) ack {rcv}"
UNCONNECTED, OPENING = ("CLOSE", "LISTEN"), ("SYN_SENT", "SYN_RECV")
SENDING, CLOSED_FOR_SENDING = ("ESTABLISHED", "CLOSE_WAIT"), (
    "FIN_WAIT1", "FIN_WAIT2", "CLOSING", "LAST_ACK", "TIME_WAIT")

# 3.10.1 to 3.10.5: (name, states, call, what we send, the state that follows or "gone")
CALLS = [
    ("open", ["CLOSE"], "connect(4, ..., ...) = -1 EINPROGRESS", "S 0:0(0) <...>", "SYN_SENT"),
    ("open", OPENING, "connect(4, ..., ...) = -1 EALREADY", SILENT, SAME),
    ("open", ["LISTEN", *SENDING, *CLOSED_FOR_SENDING], "connect(4, ..., ...) = -1 EISCONN",
     SILENT, SAME),
    ("send", UNCONNECTED + CLOSED_FOR_SENDING, "write(4, ..., 10) = -1 EPIPE", SILENT, SAME),
    ("send", OPENING, "write(4, ..., 10) = -1 EAGAIN", SILENT, SAME),
    ("send", SENDING, "write(4, ..., 10) = 10", "P. 1:11(10) ack {rcv}", SAME),
    ("receive", UNCONNECTED, "read(4, ..., 10) = -1 ENOTCONN", SILENT, SAME),
    ("receive", [*OPENING, "ESTABLISHED", "FIN_WAIT1", "FIN_WAIT2"], "read(4, ..., 10) = -1 EAGAIN",
     SILENT, SAME),
    ("receive", AFTER_FIN, "read(4, ..., 10) = 0", SILENT, SAME),
    ("close", ["CLOSE"], "shutdown(4, SHUT_WR) = -1 ENOTCONN", SILENT, SAME),
    ("close", ["LISTEN"], "shutdown(4, SHUT_RDWR) = 0", SILENT, "CLOSE"),
    ("close", ["SYN_SENT"], "shutdown(4, SHUT_WR) = 0", SILENT, "CLOSE"),
    ("close", ["SYN_RECV"], "shutdown(4, SHUT_WR) = 0\n+0 < . 1:1(0) ack 1", FIN, "FIN_WAIT1"),
    ("close", ["ESTABLISHED"], "shutdown(4, SHUT_WR) = 0", FIN, "FIN_WAIT1"),
    ("close", ["CLOSE_WAIT"], "shutdown(4, SHUT_WR) = 0", FIN, "LAST_ACK"),
    ("close", CLOSED_FOR_SENDING, "shutdown(4, SHUT_WR) = 0", SILENT, SAME),
    ("abort", [*UNCONNECTED, "SYN_SENT", "CLOSING", "LAST_ACK", "TIME_WAIT"], ABORT, SILENT,
     "gone"),
    ("abort", ["SYN_RECV", *SENDING, "FIN_WAIT1", "FIN_WAIT2"], ABORT, RESET, "gone"),
]


def make_script(state, action, reply, next_state):
    _, una, nxt, rcv = STATES.get(state, (None, 0, 1, 1))
    lines = [f"+0.01 {action}", *([f"+0 > {reply}"] if reply else [])]
    numbers = dict(una=una, nxt=nxt, rcv=rcv, old=rcv - 1, after_fin=rcv + 1,
                   after_text=rcv + 100)
    script = f"{OPENINGS[state]}+0 %{{ assert tcpi_state == TCPI_{state} }}%\n"
    script += "\n".join(lines).format(**numbers)
    if next_state == "gone":
        return script + "\n+0.05 < . 1:1(0) ack 77\n+0 > R 77:77(0)\n"
    return script + f"\n+0.05 %{{ assert tcpi_state == TCPI_{next_state or state} }}%\n"


def segments_in_later_states():
    return {f"{name}-in-{state}": make_script(state, f"< {segment}", *table[state])
            for name, (segment, table) in SEGMENTS.items() for state in STATES}


def segments_in_first_states():
    return {f"{name}-in-{state}": make_script(state, f"< {segment}", *outcome)
            for name, (segment, in_closed, in_listen, in_syn_sent) in UNSYNCHRONIZED.items()
            for state, outcome in (("CLOSE", (in_closed, SAME)), ("LISTEN", (in_listen, SAME)),
                                   ("SYN_SENT", in_syn_sent))}


def user_calls():
    return {f"{name}-in-{state}": make_script(state, *outcome)
            for name, states, *outcome in CALLS for state in states}


def save(scripts, folder):
    folder.mkdir(exist_ok=True)
    for name, script in scripts.items():
        (folder / f"{name}.pkt").write_text(script)
    return [folder / f"{name}.pkt" for name in scripts]


if __name__ == "__main__":
    save({**segments_in_later_states(), **segments_in_first_states(), **user_calls()},
         Path(sys.argv[1]))
