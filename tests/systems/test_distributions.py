"""Building and running on other distributions, as a user who is not root."""
import os

import pytest

from harness import ROOT, output_of, readme_commands
from systems import debian_root, in_root, isolated

WHOLE = "The file came whole"
ON_THE_HOST = ("make test", "make static")  # they need more than a small root has


@pytest.mark.parametrize("suite, architecture", [("bullseye", "amd64"), ("bookworm", "i386")])
def test_the_demo_works_and_the_filter_holds(tmp_path, suite, architecture):
    """On i386 there is a second way to make a socket."""
    said = in_root(debian_root(suite, architecture), tmp_path, """
        as_user 'make demo'
        chmod 666 /dev/net/tun
        as_user 'make demo; cmake --build build -t sandbox_probe'
        as_user 'build/catenet run --link=tap true; build/tests/sandbox_probe' > /out/sockets""")
    assert said.count(WHOLE) == 2
    assert (tmp_path / "sockets").read_text() == "inet\n"


def test_the_readme_builds_and_installs_on_trixie(tmp_path):
    commands = [each for each in readme_commands()
                if each.split()[0] in ("make", "sudo") and each not in ON_THE_HOST]
    said = in_root(debian_root("trixie"), tmp_path, f"""
        export CMAKE_FLAGS=-DCATENET_WERROR=ON
        echo 'user ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/user
        as_user '{"; ".join(commands)}'
        chmod 666 /dev/net/tun
        as_user 'CATENET=/usr/local/bin/catenet scripts/demo'
        dpkg --install build/*.deb
        apparmor_parser --skip-kernel-load --skip-cache --Werror=rule-not-enforced \\
            --kernel-features /etc/apparmor.d/abi/4.0 --debug /etc/apparmor.d/catenet > /out/rules
        dpkg --remove catenet
        test ! -L /etc/apparmor.d/catenet""")
    assert said.count(WHOLE) == 2
    assert "userns" in (tmp_path / "rules").read_text()


@pytest.mark.parametrize("command", ON_THE_HOST)
def test_the_rest_of_the_readme_works_here(tmp_path, command):
    """On a copy of the checkout and its builds, at the same path."""
    assert command in readme_commands()
    cache = output_of(ROOT / "scripts/debian", "cache").strip()
    said = isolated("sh", "-ec", f"""
        mount -t tmpfs -o mode=755 copy {tmp_path}; cd {tmp_path}; mkdir checkout cache
        tar -c --format=posix -C {ROOT} --exclude=./.git --exclude=./build-[!s]* \\
            --exclude=./build-sanitized . | tar -x -C checkout
        chown -R 4321 checkout; mount --bind -o ro {cache} cache
        # The user may not be let into a directory on the way to any of them.
        for top in $(printf '%s\\n' {ROOT} {cache} | cut -d / -f 2 | sort -u); do
            mount -t tmpfs -o mode=1777 top /$top
        done
        for each in "checkout {ROOT}" "cache {cache}"; do
            set -- $each; mkdir -p $2; mount --no-canonicalize --bind $1 $2
        done
        cd {ROOT}; exec setpriv --reuid=4321 --regid=4321 --clear-groups {command}""",
                    env={"PATH": "/usr/local/bin:/usr/bin:/bin", "PYTEST_ADDOPTS": "--tb=line",
                         "CATENET_CACHE": cache, "CMAKE_FLAGS": os.environ.get("CMAKE_FLAGS", "")})
    print(said)
    assert " passed" in said if command == "make test" else "Built target catenet" in said
