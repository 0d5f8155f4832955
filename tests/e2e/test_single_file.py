"""The library as one file, under other compilers and for other targets."""
import re

import pytest

from harness import ROOT, execute, output_of

pytestmark = pytest.mark.plain

SINGLE = ROOT / "build/single"
DECLARED = set(re.findall(r"^CN_API [^(;]*?(cn_\w+)\(", "".join(
    header.read_text() for header in (ROOT / "include/catenet").iterdir()), re.M))

# The module imports the mem functions, as it has no C library.
RUN_WASM = """
const bytes = () => new Uint8Array(instance.exports.memory.buffer);
const memmove = (to, from, count) => (bytes().copyWithin(to, from, from + count), to);
const env = {
    memmove,
    memcpy: memmove,
    memset: (to, value, count) => (bytes().fill(value, to, to + count), to),
    memcmp: (a, b, count) =>
        Buffer.compare(bytes().subarray(a, a + count), bytes().subarray(b, b + count)),
};
const code = new WebAssembly.Module(require("fs").readFileSync(process.argv[1]));
const instance = new WebAssembly.Instance(code, {env});
console.log(instance.exports.carry());
"""


def exports_of(path):
    """Without the string literals, which Microsoft's ABI shares under names that C cannot have."""
    names = output_of("llvm-nm", "--extern-only", "--defined-only", "--just-symbol-name", path)
    return {name for name in names.split() if not name.startswith("??_C@") and name[-1] != ":"}


@pytest.mark.parametrize("compiler", [
    "gcc", "clang", "tcc", "x86_64-w64-mingw32-gcc", "clang --target=x86_64-pc-windows-msvc",
    "clang --target=wasm32"])
def test_it_compiles_with_no_flags_and_exports_only_the_api(world, compiler):
    exports = []
    for profile in ([], ["-DCATENET_SMALL"]):
        result = execute(*compiler.split(), *profile, "-c", SINGLE / "catenet.c", "-o",
                         world.directory / "catenet.o", timeout=120)
        assert (result.returncode, result.stderr) == (0, "")
        exports.append(exports_of(world.directory / "catenet.o"))
    full, small = exports
    assert full == DECLARED and "cn_tcp_send" in small and small < full


def test_an_example_builds_from_the_two_files_alone(world):
    source = world.directory / "example.c"
    source.write_text('#include "catenet.h"\n' + re.sub(
        r"#include <catenet/.*", "", (ROOT / "examples/in_memory.c").read_text()))
    output_of("cc", f"-I{SINGLE}", source, SINGLE / "catenet.c", "-o", world.directory / "example",
              timeout=120)
    assert "server received: hello" in output_of(world.directory / "example")


def test_it_carries_a_connection_as_webassembly_beside_a_users_own_tcp_input(world):
    module = world.directory / "connection.wasm"
    output_of("clang", "--target=wasm32", "-nostdlib", f"-I{ROOT}/include", SINGLE / "catenet.c",
              ROOT / "tests/tools/wasm_connection.c", "-o", module,
              "-Wl,--no-entry,--export=carry,--allow-undefined", timeout=120)
    assert output_of("node", "-e", RUN_WASM, module, timeout=120) == "300000\n"


@pytest.mark.parametrize("system", [
    [f"--toolchain={ROOT}/cmake/targets/wasm32.cmake"],
    ["-DCMAKE_SYSTEM_NAME=Windows", "-DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc"]])
def test_cmake_hides_the_internal_names_where_there_is_no_elf(world, system):
    build = world.directory / "build"
    output_of("cmake", "-S", ROOT, "-B", build, *system, "-DCMAKE_BUILD_TYPE=Debug",
              "-DCATENET_WERROR=ON", timeout=120)
    output_of("cmake", "--build", build, "-t", "catenet_static", timeout=300)
    assert exports_of(build / "libcatenet.a") == DECLARED


@pytest.mark.parametrize("flags", [
    [], ["-DCATENET_ASSERT", "-DCATENET_ASSERT_HOOK=assertion_failed"]])
def test_a_failed_assertion_reaches_the_hook_and_stops_the_program(world, flags):
    source = world.directory / "misuse.c"
    source.write_text("""#include "catenet.c"
        int main(void) { buffer_drop(&(struct cn_buffer){0}); }""")
    output_of("cc", *flags, "-DCATENET_SMALL", f"-I{SINGLE}", source, "-o",
              world.directory / "misuse", ROOT / "tests/tools/assertion_hook.c", timeout=120)
    result = execute(world.directory / "misuse")
    assert (result.returncode < 0) == bool(flags)
    assert ("assertion failed: buffer->references > 0" in result.stderr) == bool(flags)


def test_without_trace_points_a_tracer_is_refused(world):
    source = world.directory / "untraced.c"
    source.write_text("""#include <catenet/catenet.h>
        #include <catenet/hosted.h>
        int main(void) {
            cn_stack *stack;
            struct cn_memory memory = cn_hosted_memory(0);
            return cn_stack_create(&memory, (uint8_t[CN_SEED_SIZE]){0}, NULL, &stack) != CN_OK ||
                   cn_stack_set_trace(stack, NULL, NULL) != CN_ERR_UNSUPPORTED;
        }""")
    output_of("cc", f"-I{ROOT}/include", source, ROOT / "build/libcatenet.a", "-o",
              world.directory / "untraced")
    assert execute(world.directory / "untraced").returncode == 0
