"""The page that --report writes."""
import html.parser
import json
import re
import socket

import pytest

from harness import CATENET, HOST4, output_of, read_all

TAGS = {"html", "meta", "title", "style", "h1", "h2", "p", "code", "div", "table", "tr", "th", "td",
        "a", "b", "span", "figure", "figcaption", "svg", "path", "text"}


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.elements = "", []
        self.feed(path.read_text())
        assert {tag for tag, _ in self.elements} <= TAGS
        for _, attributes in self.elements:
            assert "src" not in attributes and attributes.get("href", "#")[0] == "#"
            assert not re.search("nan|inf|-", attributes.get("d", ""))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data + " "

    def draws(self, kind):
        return any(each.get("class") == kind and each.get("d") for _, each in self.elements)

    def charts(self):
        return [attributes["aria-label"] for tag, attributes in self.elements if tag == "svg"]


def test_a_simulations_page_agrees_with_its_results(world):
    path = world.directory / "page.html"
    flow = json.loads(output_of(CATENET, "sim", "--rate=10mbit", "--delay=20ms", "--loss=1%",
                                "--flow=size=2mb,cc=reno", "--json", "--report", path))["flows"][0]
    page = Page(path)
    assert page.charts() == ["Time-sequence", "Congestion window", "Round trip", "Goodput"]
    assert all(page.draws(kind) for kind in ("sent", "acked", "sacked", "resent", "flight"))
    rate, resent, least = map(float, re.search(
        r"2 MiB at ([\d.]+) Mbit/s; ([\d.]+)% retransmitted; .* least ([\d.]+) ms. Sent by "
        r"catenet, with reno", page.text).groups())
    assert rate * 1e6 == pytest.approx(flow["goodput_bits_per_second"], rel=0.02)
    assert resent == pytest.approx(flow["retransmitted_percent"], abs=0.01)
    assert least == pytest.approx(flow["min_rtt_ms"], abs=1)


def test_a_connection_that_was_cut_off_does_not_look_healthy(world):
    path = world.directory / "page.html"
    output_of(CATENET, "sim", "--rate=1mbit", "--delay=20ms", "--flow=size=1mb,timeout=10s",
              "--at=1s,cut", "--report", path)
    assert "stalled" in Page(path).text
    assert float(re.search(r"at ([\d.]+) kbit/s", Page(path).text)[1]) < 200


def test_a_perfect_path_shows_no_retransmissions(world):
    path = world.directory / "page.html"
    output_of(CATENET, "sim", "--delay=5ms", "--flow=size=100k", "--report", path)
    assert not Page(path).draws("resent") and not Page(path).draws("sacked")


def test_a_long_run_makes_a_small_page(world):
    path = world.directory / "page.html"
    output_of(CATENET, "sim", "--rate=1mbit", "--delay=20ms", "--loss=1%", "--time=1h",
              "--report", path)
    assert Page(path).draws("resent") and path.stat().st_size < 60000


def test_the_command_line_and_host_names_stay_text(world):
    path, hostile = world.directory / "page.html", "<script>alert('x')</script>&amp;"
    world.name_server(f"--address=/test/{HOST4}")
    world.web_server(bytes(500000))
    output_of(CATENET, "run", "--report", path, "--delay=2ms", "--loss=2%", "--cc=bbr", "--seed=1",
              "sh", "-c", f"dig +short '<b>.test' && curl -s -o /dev/null http://{HOST4}:8080/file",
              hostile)
    page = Page(path)
    assert "<script>alert(" in page.text and "</script>&amp;" in page.text
    assert f"<b>.test ({HOST4}:8080)" in page.text
    assert "Sent by catenet, with bbr" in page.text and page.draws("resent")


def test_among_thousands_of_connections_the_largest_is_shown(world):
    path = world.directory / "page.html"
    guest, listener = world.guest("--report", path), world.listen()
    for number in range(2500):
        with guest.connect(*listener.getsockname()) as inside, listener.accept()[0] as outside:
            inside.sendall(bytes(40960 if number == 7 else 1))
            inside.shutdown(socket.SHUT_WR)
            read_all(outside)
    world.finish(guest.gateway)
    page = Page(path)
    assert "2500 TCP connections" in page.text and "40 KiB at" in page.text
    assert path.stat().st_size < 300000


def test_a_run_with_no_connections_says_so(world):
    output_of(CATENET, "run", "--report", world.directory / "page.html", "true")
    assert "0 TCP connections" in Page(world.directory / "page.html").text
