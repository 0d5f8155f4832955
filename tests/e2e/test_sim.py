"""`catenet sim`: chains of networks, their gateways' accounts, and partitions."""
import collections
import json
import os
import pty
import subprocess

import pytest

from harness import CATENET, TIMEOUT, execute, output_of, tshark

UNLIKE_NETS = ["--net", "mtu=1500", "--net", "mtu=576,rate=10mbit,delay=5ms", "--net", "mtu=1006"]


def simulate(*flags):
    return json.loads(output_of(CATENET, "sim", "--json", *flags))


@pytest.mark.parametrize("way", ["up", "down"])
@pytest.mark.parametrize("pmtud", ["on", "off"])
def test_a_transfer_crosses_unlike_networks_and_the_accounts_match_the_capture(world, pmtud, way):
    capture = world.directory / "chain.pcap"
    results = simulate(*UNLIKE_NETS, "--queue=1mb", "--flow", f"size=300k,pmtud={pmtud},way={way}",
                       "--pcap", capture)
    flow = results["flows"][0]
    assert (flow["outcome"], flow["intact"], flow["received_bytes"]) == ("complete", True, 307200)
    assert tshark(capture, "ip.checksum.status == 0 || icmp.checksum.status == 0"
                  "|| (tcp.checksum.status == 0 && !icmp)") == []

    packets, octets = collections.Counter(), collections.Counter()
    ways = {"10.0.1.1": "up", "10.0.3.2": "down"}
    rows = tshark(capture, "!icmp", "sll.ifindex", "ip.src", "ip.len", "ip.flags.mf")
    for net, source, length, _ in rows:
        assert int(length) <= results["nets"][int(net) - 1]["mtu"]
        packets[int(net), ways[source]] += 1
        octets[int(net), ways[source]] += int(length)
    for gateway in results["gateways"]:
        for direction, account in gateway.items():
            came, went = (account["from_net"], direction), (account["to_net"], direction)
            assert (account["packets_in"], account["bytes_in"]) == (packets[came], octets[came])
            assert (account["packets_out"], account["bytes_out"]) == (packets[went], octets[went])

    too_big = tshark(capture, "icmp.type == 3 && icmp.code == 4", "icmp.mtu")
    fragments_on = {net for net, _, _, more in rows if more in ("1", "True")}
    if pmtud == "on":
        assert (flow["path_mtu"], too_big[0], fragments_on) == (576, ["576"], set())
    else:  # the second gateway does not put them together again
        assert (too_big, fragments_on) == ([], {"2", "3" if way == "up" else "1"})


def test_every_mishap_at_once_harms_no_byte():
    """Only one network corrupts: two flipped bits can cancel in the Internet checksum."""
    results = simulate("--net=corrupt=3%", *UNLIKE_NETS, "--loss=2%", "--loss-burst=2",
                       "--reorder=2%", "--duplicate=2%", "--jitter=1ms",
                       "--flow=size=300k,way=down", "--flow=size=300k,cc=bbr,pmtud=off")
    assert [(each["outcome"], each["intact"]) for each in results["flows"]] == [
        ("complete", True)] * 2
    for count in ("lost_packets", "reordered_packets", "duplicated_packets", "corrupted_packets"):
        assert results["nets"][0]["up"][count] > 0


def test_a_flow_whose_bytes_were_changed_says_so():
    flow = simulate(*UNLIKE_NETS, "--corrupt=10%", "--flow=size=5mb,cc=bbr")["flows"][0]
    assert not flow["intact"]


@pytest.mark.parametrize("mtu", [68, 127, 295, 296])
def test_the_narrowest_networks_are_crossed(mtu):
    flow = simulate("--net=rate=1mbit", f"--net=mtu={mtu}", "--flow=size=20k")["flows"][0]
    assert flow["outcome"] == "complete" and flow["intact"] and flow["end_seconds"] < 2


def test_a_networks_own_keys_and_changes_touch_only_it():
    nets = simulate("--delay=5ms", "--net=profile=satellite", "--net=loss=0", "--time=1s",
                    "--at=0.1s,net=1,rate=1gbit")["nets"]
    assert [(net["up"]["delay_ms"], net["up"]["rate_bits_per_second"]) for net in nets] == [
        (300, 1e9), (5, 1e8)]


def test_a_seed_decides_everything(world):
    def everything(seed, *more):
        capture = world.directory / "run.pcap"
        return (simulate("--loss=1%", "--delay=5ms", "--time=1s", "--seed", seed, "--pcap", capture,
                         *more)["flows"], capture.read_bytes())
    assert everything(7) == everything(7, "--report", world.directory / "page.html")
    assert everything(7)[0] != everything(8)[0]


def test_the_figures_are_those_of_the_path():
    results = simulate("--rate=10mbit:1mbit", "--delay=15ms:25ms", "--time=60s",
                       "--flow=cc=cubic", "--flow=cc=cubic,start=1s")
    assert 9.3e6 < sum(flow["goodput_bits_per_second"] for flow in results["flows"]) < 9.8e6
    assert 40 < results["flows"][0]["min_rtt_ms"] < 42
    assert 0.9 < results["fairness"]["up"] <= 1 and results["fairness"]["down"] is None
    assert results["nets"][0]["up"]["queue_bytes"] == 50000


def test_both_sides_recover_when_a_partition_ends():
    results = simulate(*UNLIKE_NETS, "--flow=size=5mb", "--flow=size=5mb,way=down",
                       "--at=1s,net=2,cut", "--at=100s,restore")
    for flow in results["flows"]:
        assert flow["outcome"] == "complete" and 100 < flow["end_seconds"] < 180


def test_both_sides_time_out_when_it_does_not():
    results = simulate(*UNLIKE_NETS, "--flow=size=5mb", "--flow=size=5mb,way=down,timeout=100s",
                       "--at=1s,net=2,cut")
    assert [(flow["outcome"], round(flow["end_seconds"])) for flow in results["flows"]] == [
        ("timed_out", 301), ("timed_out", 101)]


def test_with_no_flags_there_is_an_example_that_can_be_typed_again():
    introduction, tables = output_of(CATENET, "sim").split("\n\n", 1)
    flags = introduction.split("catenet sim ")[-1].replace("\\", "").split()
    assert output_of(CATENET, "sim", *flags) == tables
    assert all(word in tables for word in ("Goodput", "Round trip", "Fairness", "Gateway", "bbr"))


def test_a_long_run_shows_progress_on_a_terminal(world):
    master, slave = pty.openpty()
    world.start(CATENET, "sim", "--rate=1gbit", "--time=24h", stderr=slave)
    os.close(slave)
    assert b"simulated" in world.keep(open(master, "rb", buffering=0)).read(100)


def test_an_interrupted_run_keeps_what_it_has(world):
    master, slave = pty.openpty()
    page = world.directory / "page.html"
    sim = world.start(CATENET, "sim", "--rate=1gbit", "--time=24h", "--json", "--report", page,
                      stderr=slave)
    os.close(slave)
    world.keep(open(master, "rb", buffering=0)).read(100)
    sim.terminate()
    assert json.load(sim.stdout)["flows"][0]["received_bytes"] > 0
    assert sim.wait(TIMEOUT) == 1 and "</html>" in page.read_text()


def test_values_may_be_typed_loosely():
    clean = simulate("--time=1s", "--net", "rate=10mbit,delay=20ms,loss=1%,queue=64k", "--cc=bbr")
    assert clean == simulate("--time= 1 S", "--net", " Rate = 10 Mbit/s, DELAY=0.02s ,loss=1.0 %,"
                             "queue=64KB,\r", "--cc", " BBR ")


def test_a_profile_yields_to_other_flags_in_any_order():
    for flags in (["--delay=1ms:", "--profile=3g"], ["--profile=3G", "--delay=1ms:"]):
        net = simulate("--time=1s", *flags)["nets"][0]
        assert (net["up"]["delay_ms"], net["down"]["delay_ms"]) == (1, 100)
        assert net["up"]["rate_bits_per_second"] == 768000


def test_bytes_a_second_are_taken_as_tc_does_and_pointed_out():
    result = execute(CATENET, "sim", "--time=1s", "--rate=1Mbps", "--json")
    assert json.loads(result.stdout)["nets"][0]["up"]["rate_bits_per_second"] == 8000000
    assert "taken as 8mbit" in result.stderr


@pytest.mark.parametrize("flag, value, good", [
    ("--delay", "20", "500ms"), ("--delay", "-1ms", "500ms"), ("--delay", "2h", "1h"),
    ("--delay", ":", "500ms"), ("--delay", "1ms:2ms:3ms", "500ms"), ("--rate", "10", "10mbit"),
    ("--rate", "9999gbit", "10mbit"), ("--loss", "1", "1%"), ("--loss", "101%", "1%"),
    ("--loss", "nan%", "1%"), ("--queue", "100", "100packets"), ("--cc", "vegas", "cubic"),
    ("--profile", "5g", "lte"), ("--seed", "x", "from 0"), ("--net", "mtu=10", "from 68"),
    ("--net", "speed=1", "mtu"), ("--net", "loss=1", "1%"), ("--net", "x" * 600, "limit"),
    ("--flow", "colour=red", "start"), ("--flow", "start=5", "10s"), ("--time", "0", "10s"),
    ("--flow", "start=2s,stop=1s", "stop=15s"), ("--at", "5s", "5s,cut"),
    ("--flow", "size=1.5", "10mb"), ("--at", "1s,net=1,net=1,cut", "one network"),
    ("--at", "5s,net=2,cut", "1 to 1"), ("--report", "/nowhere/page.html", "No such file")])
def test_a_bad_value_names_its_flag_and_shows_a_good_one(flag, value, good):
    result = execute(CATENET, "sim", "--mtu=1500", flag, value)
    assert result.returncode != 0 and result.stdout == ""
    assert flag in result.stderr and good in result.stderr


@pytest.mark.parametrize("flag", ["--pcap", "--report"])
def test_a_file_that_cannot_be_written_is_a_failure(flag):
    assert subprocess.run([CATENET, "sim", "--time=1s", flag, "/dev/full"],
                          capture_output=True).returncode == 1
