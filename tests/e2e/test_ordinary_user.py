"""What works for a user who is not root works inside `catenet run` too."""
import os
import signal
import subprocess
from pathlib import Path

import pytest

from harness import (CATENET, HOST4, TIMEOUT, children, execute, output_of, sh, wait_for,
                     wait_for_port, write_etc)


def page_at(port):
    return execute("curl", "-sm2", f"http://localhost:{port}/").stdout


@pytest.fixture
def httpd(world):
    (world.directory / "index.html").write_text("the page")
    return ["busybox", "httpd", "-f", "-p", "80", "-h", world.directory]


def test_low_ports_are_free_in_the_guest(world, as_user, httpd):
    world.start(*as_user, "run", "-p8080:80", *httpd)
    wait_for(lambda: page_at(8080) == "the page", "the server")


def test_a_low_port_of_the_host_is_explained(as_user):
    result = execute(*as_user, "run", "-p80", "true")
    assert result.returncode == 125
    assert "as in '-p 8080:80'" in result.stderr and "--no-sandbox" not in result.stderr


def test_git_over_ssh_with_configuration_files_of_roots(world, as_user):
    home, elsewhere = world.directory / "home", world.directory / "policy of ours"
    write_etc("ssh/ssh_config", "Include /etc/ssh/ssh_config.d/*.conf\r\n")
    write_etc("ssh/ssh_config.d/1.conf", f'  include="{elsewhere}" more\nStrictHostKeyChecking no')
    write_etc("ssh/more", "Port 2222\n")
    write_etc("ssh/linked", "UserKnownHostsFile /dev/null\n")
    elsewhere.write_text(f"Host far\nHostName {HOST4}\n")
    sh(f"""cd {home}; ln -s ../linked /etc/ssh/ssh_config.d/2.conf; dropbearkey -t ed25519 -f host
           mkdir -m 700 .ssh; ssh-keygen -q -t ed25519 -N '' -f key
           cp key.pub .ssh/authorized_keys; git init -q origin
           git -C origin -c user.name=test -c user.email= commit -q --allow-empty -m first
           chown -R user .; echo IdentityFile {home}/key > .ssh/config""")
    world.start("dropbear", "-FEs", "-p2222", "-r", home / "host", "-P", home / "pid")
    wait_for_port(2222)
    assert "HEAD" in output_of(*as_user, "run", "git", "ls-remote", "far:origin", cwd=home,
                               env={"PATH": os.environ["PATH"], "HOME": str(home)})


@pytest.mark.parametrize("damage", ["chown 99", "chmod 666"])
def test_a_file_that_ssh_refuses_outside_is_refused_inside(as_user, damage):
    write_etc("ssh/ssh_config", "Include more\n")
    sh(f"{damage} " + str(write_etc("ssh/more", "")))
    assert "Bad owner or permissions" in execute(*as_user, "run", "ssh", "-G", "far").stderr


def test_a_server_that_is_left_behind_is_told_of(as_user, httpd):
    script = 'setsid -f "$@" >&- 2>&-'
    result = execute(*as_user, "run", "-p9000:80", "sh", "-c", script, "", *httpd)
    assert result.returncode == 0 and "--wait-for-all" in result.stderr
    assert execute(*as_user, "run", "sh", "-c", "true | true").stderr == ""


def test_a_process_of_our_callers_is_not_taken_for_the_programs(world, as_user):
    catenet = world.start("sh", "-c", 'sleep 60 2>&- & exec "$@"', "", *as_user, "run",
                          "--wait-for-all", "true", stderr=subprocess.PIPE)
    assert (catenet.wait(TIMEOUT), catenet.stderr.read()) == (0, "")


@pytest.mark.parametrize("interrupted", [False, True])
def test_it_can_serve_until_the_last_process_has_gone(world, as_user, httpd, interrupted):
    script = 'setsid -f sh -c \'echo $$; exec "$@" 2>&-\' "" "$@"; exit 7'
    catenet = world.start(*as_user, "run", "--wait-for-all", "-p9000:80", "sh", "-c", script, "",
                          *httpd, stderr=subprocess.PIPE)
    server = int(catenet.stdout.readline())
    wait_for(lambda: f"PPid:\t{catenet.pid}\n" in Path(f"/proc/{server}/status").read_text() and
             len(sh(f"cat /proc/{catenet.pid}/task/*/children").split()) == 2, "the program's end")
    wait_for(lambda: page_at(9000) == "the page", "the server")
    Path("/etc/new").write_text("search later.test\n")
    Path("/etc/new").rename("/etc/resolv.conf")
    wait_for(lambda: Path(f"/proc/{server}/root/etc/resolv.conf").read_text()
             == "nameserver 10.0.2.3\nsearch later.test\n", "the server's own resolv.conf")
    os.kill(catenet.pid if interrupted else server, signal.SIGTERM)
    assert catenet.wait(TIMEOUT) == 7
    assert (f"({server})" in catenet.stderr.read()) == interrupted == (server in children())


def test_a_user_namespace_inside_can_mount_what_it_could_outside(as_user):
    script = "mount -t sysfs none /sys; mount -t proc none /proc; ls -d /sys/class/net/lo"
    assert output_of(*as_user, "run", "unshare", "-rnmpf", "sh", "-ec", script
                     ) == "/sys/class/net/lo\n"


def test_what_is_mounted_in_sys_stays(world, as_user):
    world.mount_tmpfs("/sys/fs/cgroup")
    sh("mkdir /sys/fs/cgroup/inner; mount -t tmpfs test /sys/fs/cgroup/inner")
    Path("/sys/fs/cgroup/inner/file").write_text("there")
    assert output_of(*as_user, "run", "cat", "/sys/fs/cgroup/inner/file",
                     "/sys/class/net/tap0/mtu") == "there1500\n"


def test_with_no_resolv_conf_the_guest_asks_whom_the_host_would(world, as_user):
    world.name_server(f"--host-record=name.test,{HOST4}", address="127.0.0.1")
    write_etc("some/file", "kept")
    Path("/etc/resolv.conf").unlink()
    world.listen(port=80)
    script = ": > /dev/tcp/name.test/80; cat /etc/some/file; id -un"
    result = execute(*as_user, "run", "--allow=name.test", "bash", "-ec", script)
    assert (result.stdout, result.stderr) == ("keptuser\n", "")
    assert not Path("/etc/resolv.conf").exists()


def test_with_no_resolv_conf_and_no_server_that_is_said(world, as_user):
    Path("/etc/resolv.conf").unlink()
    assert "resolv.conf cannot be read" in execute(*as_user, "run", "dig", "name.test").stderr


def test_the_last_process_is_waited_for_on_a_kernel_that_lists_no_children(world):
    done = world.directory / "done"
    output_of("unshare", "--mount", "sh", "-ec", f"""mount -t tmpfs test /proc/$$/task/$$
        exec {CATENET} run --wait-for-all setsid -f sh -c \\
            'sleep 0.3; ping -c1 10.0.2.2 && : > {done}'
        """)
    assert done.exists()
