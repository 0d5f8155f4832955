"""Every state against every kind of segment and user call (RFC 9293 3.10)."""
import state_scripts
from harness import BUILD, execute


def run_scripts(world, scripts):
    paths = state_scripts.save(scripts, world.directory)
    for version in ("ipv4", "ipv6"):
        result = execute(BUILD / "drill", f"--ip_version={version}", *paths)
        assert result.stdout.splitlines() == [f"PASS {path}" for path in paths]


def test_segments_in_later_states(world):
    run_scripts(world, state_scripts.segments_in_later_states())


def test_segments_in_closed_listen_and_syn_sent(world):
    run_scripts(world, state_scripts.segments_in_first_states())


def test_user_calls(world):
    scripts = state_scripts.user_calls()
    assert set(scripts) == {f"{call}-in-{state}" for state in state_scripts.OPENINGS
                            for call in ("open", "send", "receive", "close", "abort")}
    run_scripts(world, scripts)
