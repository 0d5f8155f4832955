"""The library on targets with no operating system."""
import os
import socket

import pytest

from harness import ROOT, Background, execute, output_of, read_all, sh, wait_for

pytestmark = pytest.mark.plain


def cross_build(world, target, *options):
    build = world.directory / target
    output_of("cmake", "-S", ROOT, "-B", build, f"--toolchain={ROOT}/cmake/targets/{target}.cmake",
              "-DCMAKE_BUILD_TYPE=MinSizeRel", "-DCATENET_WERROR=ON", *options, timeout=120)
    output_of("cmake", "--build", build, "-j2", timeout=300)
    return build


def echo(data):
    with socket.create_connection(("192.0.2.2", 7)) as connection:
        reading = Background(read_all, connection)
        connection.sendall(data)
        connection.shutdown(socket.SHUT_WR)
        return reading.result(120)


def test_the_small_profile_fits_and_serves_on_a_cortex_m4(world):
    build = cross_build(world, "cortex-m4", "-DCATENET_SMALL=ON")
    code, data, zeroed = output_of("arm-none-eabi-size", build / "libcatenet.a").split()[6:9]
    assert int(code) <= 40 << 10 and data == zeroed == "0"

    sh("ip tuntap add tap0 mode tap; ip addr add 192.0.2.1/24 dev tap0; ip link set tap0 up")
    world.start("qemu-system-arm", "-M", "mps2-an386", "-display", "none", "-nic",
                "tap,ifname=tap0,script=no,downscript=no", "-kernel", build / "examples/bare_metal")
    wait_for(lambda: execute("ping", "-c1", "-W1", "192.0.2.2").returncode == 0, "an answer")
    data = os.urandom(200_000)
    assert echo(data) == data
    sh("""nft add table lossy
          nft add chain lossy out '{ type filter hook output priority 0; }'
          nft add chain lossy in '{ type filter hook input priority 0; }'
          nft add rule lossy out ip length gt 100 numgen inc mod 31 == 9 drop
          nft add rule lossy in ip length gt 100 numgen inc mod 29 == 9 drop""")
    assert echo(data[:60_000]) == data[:60_000]


def test_webassembly_needs_only_mem_functions(world):
    imports = world.directory / "imports"
    imports.write_text("memcpy\nmemmove\nmemset\nmemcmp\n")
    module = world.directory / "catenet.wasm"
    output_of("wasm-ld", "--no-entry", "--export-dynamic", f"--allow-undefined-file={imports}",
              "--whole-archive", cross_build(world, "wasm32") / "libcatenet.a", "-o", module)
    assert b"cn_tcp_connect" in module.read_bytes()


def test_it_builds_inside_a_firmware_project_that_names_its_own_processor(world):
    (world.directory / "CMakeLists.txt").write_text(f"""cmake_minimum_required(VERSION 3.21)
        set(CMAKE_SYSTEM_NAME Generic)
        set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
        project(firmware C)
        add_compile_options(-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16)
        add_subdirectory({ROOT} catenet)""")
    build = world.directory / "build"
    output_of("cmake", "-S", world.directory, "-B", build, "-DCMAKE_C_COMPILER=arm-none-eabi-gcc",
              "-DCMAKE_BUILD_TYPE=MinSizeRel", "-DCATENET_SMALL=ON", timeout=120)
    output_of("cmake", "--build", build, "-j2", timeout=300)
    assert "VFP registers" in output_of("readelf", "-A", build / "catenet/libcatenet.a")
