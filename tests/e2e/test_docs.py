"""The documents point at things that exist, and their commands work."""
import json
import os
import re

import pytest

from harness import CATENET, HOST4, ROOT, TIMEOUT, output_of, readme_commands, sh

LINK = re.compile(r"\[([^\]]+)\]\(([^)#]+)[^)]*\)")


def requirement_rows():
    tables = (ROOT / "docs/conformance.md").read_text().split("## RFC 9293", 1)[1]
    return [line.strip("| ").split(" | ") for line in tables.splitlines()
            if line.startswith("| ") and not line.startswith("| |")]


def is_a_test(name, path):
    text = path.read_text()
    if path.suffix == ".c":
        return f"TEST({name})" in text and f"RUN({name})" in text
    return f"def {name}(" in text if path.suffix == ".py" else str(path).endswith(f"/{name}.pkt")


def test_every_requirement_of_rfc_9293_has_a_row():
    wanted = {f"MUST-{n}" for n in range(1, 70)} | {f"SHLD-{n}" for n in range(1, 32)}
    assert wanted <= {row[0] for row in requirement_rows()}


def test_every_row_names_tests_that_exist():
    for row in requirement_rows():
        tests = LINK.findall(row[-1])
        assert len(row) == 3 and tests, row
        for name, target in tests:
            assert is_a_test(name, ROOT / "docs" / target), row


def test_every_link_leads_somewhere():
    for document in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for _, target in LINK.findall(document.read_text()):
            assert "://" in target or (document.parent / target).exists(), (document, target)


@pytest.mark.parametrize("page", ["command", "containers", "sandboxes", "tunnels", "paths",
                                  "early-protocols"])
def test_the_commands_on_a_page_work(request, world, page):
    """Here example.org is a server of our own."""
    if page in ("containers", "tunnels"):
        request.getfixturevalue("real_root")
    certificate = world.certificate("example.org")
    world.name_server(f"--address=/example.org/{HOST4}")
    world.web_server(b"the page\n", 443, certificate)
    world.proxy("socks5")
    world.delegate_ids()
    environment = {**os.environ, "PATH": f"{os.path.dirname(CATENET)}:{os.environ['PATH']}",
                   "CURL_CA_BUNDLE": str(certificate)}
    (world.directory / "wireshark").symlink_to(ROOT / "wireshark")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.S)
    assert blocks
    for block in blocks:
        with open(world.directory / "output", "w+") as output:
            shell = world.start("bash", "-ec", f"trap 'kill $(jobs -p) || :' EXIT\n{block}",
                                cwd=world.directory, env=environment, stdout=output, stderr=output)
            assert shell.wait(TIMEOUT) == 0, block + (world.directory / "output").read_text()


@pytest.mark.parametrize("tun", ["666", "600"])
def test_the_readmes_commands_work_for_a_user_who_is_not_root(world, as_user, tun):
    """Those that build and install are run by tests/systems."""
    certificate, home = world.certificate("example.org"), world.directory / "home"
    world.name_server(f"--address=/example.org/{HOST4}")
    world.web_server(b"the page\n", 443, certificate)
    sh(f"""chmod {tun} /dev/net/tun; cd {home}; mkdir build; cp {CATENET} build
           head -c 100k /dev/zero > ../big; touch untrusted; chmod +x untrusted""")
    (home / "untrusted").write_text("#!/bin/sh\nexec curl -fsSk https://www.example.org/\n")
    commands = [each for each in readme_commands() if each.split()[0] not in ("make", "sudo")]
    assert commands
    for command in commands:
        output_of(*as_user[:-1], "sh", "-ec", command, cwd=home,
                  env={"PATH": os.environ["PATH"], "CURL_CA_BUNDLE": str(certificate)})
    assert (home / "big").stat().st_size == 100 << 10
    assert all("<svg" in (home / name).read_text() for name in ("bad.html", "sim.html"))


def keys_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_in, value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


def documented_keys(heading):
    section = (ROOT / "docs/reference.md").read_text().split(f"## `{heading} --json`")[1]
    return set(re.findall(r"`(\w+)`", section.split("\n", 1)[1].split("\n## ")[0]))


def test_the_json_has_just_the_keys_of_the_reference(world):
    api = world.directory / "api"
    world.guest("--api-socket", api, "-p8080:80").pair()
    status, path, sim = (json.loads(output_of(CATENET, *words, "--json")) for words in
                         (["status", api], ["path", api], ["sim", "--time=1s"]))
    status["counters"] = {key: status["counters"][key] for key in ("denied", "refused_at_limit")}
    assert keys_in(status) == documented_keys("status") - {"list_hostfwd"}
    assert keys_in(path) == documented_keys("path")
    assert keys_in(sim) == documented_keys("sim") | documented_keys("path")
