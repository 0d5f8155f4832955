"""The built library, and its examples."""
import os
import re
import socket

import pytest

from harness import (BUILD, ROOT, TIMEOUT, Background, abort, execute, output_of, read_all, sh,
                     wait_for)


@pytest.fixture(scope="module")
def plain_build():
    """The sanitizers add imports and globals of their own."""
    return ROOT / "build"


def test_it_imports_nothing_but_mem_functions(plain_build):
    imports = output_of("nm", "--undefined-only", "--format=just-symbols",
                        plain_build / "libcatenet.a").split()
    assert imports and set(imports) <= {"memcpy", "memmove", "memset", "memcmp"}


def test_it_has_no_writable_globals(plain_build):
    sizes = output_of("size", "-A", plain_build / "libcatenet.a")
    sections = re.findall(r"^(\.\S+) +([1-9]\d*)", sizes, re.M)
    assert any(name.startswith(".text") for name, _ in sections)
    assert not [name for name, _ in sections
                if re.match(r"\.t?(data|bss)", name) and not name.startswith(".data.rel.ro")]


@pytest.mark.parametrize("library, flag", [("libcatenet.a", "--extern-only"),
                                           ("libcatenet.so", "--dynamic")])
def test_it_exports_exactly_what_its_headers_declare(plain_build, library, flag):
    declared = {name for header in (ROOT / "include/catenet").iterdir()
                for name in re.findall(r"^CN_API [^(;]*?(cn_\w+)\(", header.read_text(), re.M)}
    assert set(output_of("nm", flag, "--defined-only", "--format=just-symbols",
                         plain_build / library).split()) == declared


@pytest.mark.plain
def test_the_neon_checksum_under_emulation(world):
    program = world.directory / "checksum_check"
    output_of("aarch64-linux-gnu-gcc", "-O2", "-static", f"-I{ROOT}/lib", "-o", program,
              ROOT / "tests/tools/checksum_check.c", *(ROOT / "lib/base").glob("checksum*.c"))
    assert output_of("qemu-aarch64", program, timeout=120) == "0 mistakes\n"


def test_the_examples_are_short():
    lengths = [len(path.read_text().splitlines()) for path in ROOT.glob("examples/**/*.[ch]")]
    assert lengths and max(lengths) < 100


def test_the_in_memory_example():
    assert output_of(BUILD / "examples/in_memory").splitlines() == [
        "server received: hello, catenet", "client closed: success"]


def test_the_simulated_network_example():
    seconds, whole, pieces = map(float, re.fullmatch(
        r"100 messages in (.*) s; the gateway cut (.*) packets into (.*)\n",
        output_of(BUILD / "examples/simulated_network")).groups())
    assert seconds > 4 and whole > 100 and pieces == 3 * whole


def start_on_tun(world, example):
    sh("ip tuntap add tun0 mode tun; ip addr add 192.0.2.1/24 dev tun0; ip link set tun0 up")
    server = world.start(BUILD / "examples" / example)
    wait_for(lambda: "LOWER_UP" in sh("ip link show tun0"), "the example to open its device")
    return server


def converse(port, request):
    with socket.create_connection(("192.0.2.2", port)) as connection:
        connection.sendall(request)
        return read_all(connection)


@pytest.mark.parametrize("example", ["tun_echo", "http_server", "libuv_loop"])
def test_an_example_ends_when_its_device_goes(world, example):
    server = start_on_tun(world, example)
    sh("ip link delete tun0")
    assert server.wait(TIMEOUT) == 1


def test_the_tun_echo_example(world):
    start_on_tun(world, "tun_echo")
    for data in (b"hello", os.urandom(5 << 20)):
        with socket.create_connection(("192.0.2.2", 7)) as connection:
            reading = Background(read_all, connection)
            connection.sendall(data)
            connection.shutdown(socket.SHUT_WR)
            assert reading.result() == data


def test_the_example_with_a_stack_for_each_thread(world):
    sh("ip tuntap add tun0 mode tun multi_queue; ip addr add 192.0.2.1/24 dev tun0;"
       "ip link set tun0 up")
    world.start(BUILD / "examples/tun_threads")
    wait_for(lambda: "numqueues 2" in sh("ip -details link show tun0"), "both queues to be open")
    assert {converse(7, b"unread") for _ in range(64)} == {b"thread 0\n", b"thread 1\n"}


def test_the_http_example(world):
    start_on_tun(world, "http_server")
    line = "This line comes to you from catenet.\n"
    for lines in (0, 1, 100000):
        assert output_of("curl", "-fsS", f"192.0.2.2/{lines * len(line)}") == line * lines
    assert "501" in execute("curl", "-fsS", "-XPUT", "192.0.2.2").stderr
    assert converse(80, b"GET /1000000\r\n\r\n" + bytes(500000)).count(b"\n") == 4 + 1000000 // 37
    assert b" 431 " in converse(80, b"GET /" + 10000 * b"x")


def test_the_libuv_example(world):
    start_on_tun(world, "libuv_loop")
    clients = [world.keep(socket.create_connection(("192.0.2.2", 7))) for _ in range(3)]
    abort(clients.pop())
    clients[0].send(b"unread")
    assert [read_all(client) for client in clients] == [b"tick\n" * 3] * 2
