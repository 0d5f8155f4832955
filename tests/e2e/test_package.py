"""What is installed, used from outside the checkout."""
import os
import re
import shutil

import pytest

from harness import HOST4, ROOT, execute, output_of, sh, write_etc

pytestmark = pytest.mark.plain
GREETING = "server received: hello, catenet\nclient closed: success\n"


@pytest.fixture
def installed(world, monkeypatch, real_root):
    """The package, really installed by dpkg, but under overlays that end with the test."""
    monkeypatch.chdir(world.directory)
    package = max(ROOT.glob("build/catenet_*.deb"), key=os.path.getmtime)
    for index, directory in enumerate(("/usr", "/var")):
        sh(f"""mkdir upper{index} work{index}
               mount -t overlay -o lowerdir={directory},upperdir=upper{index},workdir=work{index} \
                   test {directory}""")
        world.cleanup.callback(sh, f"umount --lazy {directory}")
    sh("cp --remove-destination /etc/ld.so.cache ld.so.cache; mv ld.so.cache /etc")
    write_etc("apparmor.d/abi/3.0", "")  # and not the machine's own
    output_of("dpkg", "--install", "--no-triggers", "--path-include=*", package, timeout=120)
    shutil.copy("/usr/share/doc/catenet/examples/in_memory.c", world.directory)


def build_with_cmake(lines, library):
    with open("CMakeLists.txt", "w") as file:
        file.write(f"""cmake_minimum_required(VERSION 3.21)
                       project(user C)
                       {lines}
                       add_executable(user in_memory.c)
                       target_link_libraries(user PRIVATE {library})""")
    output_of("cmake", "-B", "out", timeout=120)
    output_of("cmake", "--build", "out", "-j2", timeout=300)


def test_the_command_does_its_main_job(world, installed):
    world.web_server(b"the page\n")
    assert output_of("/usr/bin/catenet", "run", "--", "curl", "-fsS",
                     f"http://{HOST4}:8080/") == "the page\n"


@pytest.mark.parametrize("name", ["pasta", "passt", "slirp4netns"])
def test_its_other_names_are_in_a_folder_of_its_own(installed, name):
    version = output_of(f"/usr/libexec/catenet/{name}", "--version")
    assert version.startswith(name) and "catenet" in version
    assert f"bin/{name}" not in output_of("dpkg", "--listfiles", "catenet")


def test_the_manual_and_the_completions_have_every_flag(installed):
    flags = set(re.findall(r'^    \{"(--[a-z0-9-]+)"',
                           "".join(path.read_text() for path in ROOT.glob("cmd/flags/*.c")), re.M))
    manual = execute("groff", "-man", "-ww", "-Tascii", "-P-cbou", "/usr/share/man/man1/catenet.1")
    assert manual.stderr == "" and len(flags) > 50
    assert flags <= set(re.findall(r"^ +(?:-., )?(--[a-z0-9-]+)", manual.stdout, re.M))

    def complete(*words):
        return output_of("bash", "-c", """. /usr/share/bash-completion/completions/catenet
            COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _catenet catenet; echo "${COMPREPLY[@]}"
            """, "", "catenet", *words).split()
    assert complete("s") == ["status", "sim"]
    assert {flag for command in complete("") for flag in complete(command, "--")} == flags
    assert complete("run", "--", "--") == []

    def complete_in_zsh(*words):
        return output_of("zsh", "-fc", """_describe() { print -l -- ${${(P)2}%%:*} }
            words=("$@") CURRENT=$# PREFIX=$@[-1]
            () { . /usr/share/zsh/vendor-completions/_catenet }""", "", "catenet", *words).split()
    assert complete_in_zsh("") == complete("")
    assert complete_in_zsh("attach", "-") == complete("attach", "--")


def test_a_program_builds_with_pkg_config_and_with_find_package(installed):
    sh("cc in_memory.c $(pkg-config --cflags --libs catenet) -o user")
    assert output_of("./user") == GREETING
    assert "[libcatenet.so.1]" in output_of("readelf", "--dynamic", "user")
    for library in ("catenet::shared", "catenet::static"):
        build_with_cmake("find_package(catenet 1.0 REQUIRED)", library)
        assert output_of("out/user") == GREETING


def test_a_program_builds_with_fetch_content(world, monkeypatch):
    monkeypatch.chdir(world.directory)
    sh(f"""mkdir catenet; cd catenet; cp -r {ROOT}/CMakeLists.txt {ROOT}/cmake {ROOT}/include \
               {ROOT}/lib .; cp {ROOT}/examples/in_memory.c ..
           git init -qb main; git add .; git -c user.name=test -c user.email= commit -qm all""")
    build_with_cmake(f"""include(FetchContent)
        FetchContent_Declare(catenet GIT_REPOSITORY file://{world.directory}/catenet GIT_TAG main)
        FetchContent_MakeAvailable(catenet)""", "catenet::static")
    assert output_of("out/user") == GREETING


@pytest.mark.parametrize("compiler", [["gcc", "-xc", "-std=c11"], ["g++", "-xc++", "-std=c++11"]])
def test_each_header_compiles_on_its_own(compiler):
    output_of(*compiler, "-fsyntax-only", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion",
              "-Wshadow", "-Werror", f"-I{ROOT}/include", *(ROOT / "include/catenet").iterdir())


def test_the_headers_compile_beside_the_macros_of_windows():
    macros = ["interface=struct", "small=char", "near=", "far=", "min(a,b)=0", "max(a,b)=0"]
    output_of("gcc", "-xc", "-fsyntax-only", "-Werror", f"-I{ROOT}/include",
              *[f"-D{macro}" for macro in macros], *(ROOT / "include/catenet").iterdir())


def test_a_program_in_cxx_links(world):
    source, program = world.directory / "user.cc", world.directory / "user"
    source.write_text("#include <catenet/catenet.h>\nint main() { return *cn_version() != '1'; }")
    output_of("g++", f"-I{ROOT}/include", source, ROOT / "build/libcatenet.a", "-o", program)
    output_of(program)


def test_an_apparmor_too_old_for_the_profile_is_not_given_it(installed):
    assert "userns," in output_of("cat", "/usr/share/catenet/apparmor/catenet")
    assert not os.path.lexists("/etc/apparmor.d/catenet")
