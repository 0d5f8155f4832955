# The command. It links the finished library, so it can use only its public API.

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(SECCOMP REQUIRED IMPORTED_TARGET libseccomp)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

file(GLOB host_sources CONFIGURE_DEPENDS src/host/*.c src/link/*.c)
add_library(catenet_host STATIC ${host_sources})
target_include_directories(catenet_host PUBLIC src)
target_compile_definitions(catenet_host PUBLIC _GNU_SOURCE)
target_link_libraries(catenet_host PUBLIC catenet_static PkgConfig::SECCOMP)

# It reads and writes a few headers with its own copy of the library's code for them.
file(GLOB command_sources CONFIGURE_DEPENDS src/report/*.c src/scenario/*.c src/gateway/*.c src/cli/*.c)
file(GLOB early_wire_sources src/early/wire_*.c)
list(FILTER command_sources EXCLUDE REGEX "/main.c$")
add_library(catenet_command STATIC ${command_sources} ${early_wire_sources}
            src/wire/ip.c src/wire/icmp.c src/wire/tcp.c src/wire/offload.c src/wire/ip_rewrite.c
            src/wire/ipv4_options.c src/base/checksum.c)
target_link_libraries(catenet_command PUBLIC catenet_host PkgConfig::JANSSON m)

add_executable(catenet src/cli/main.c)
target_link_libraries(catenet PRIVATE catenet_command)
