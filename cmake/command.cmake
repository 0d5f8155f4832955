# The command. It links the finished library, so it can use only its public API.

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(SECCOMP REQUIRED IMPORTED_TARGET libseccomp)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

# It reads and writes a few headers with its own copy of the library's code for them.
file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS cmd/*.c)
file(GLOB early_wire_sources lib/early/wire_*.c)
list(FILTER command_sources EXCLUDE REGEX "/main.c$")
add_library(catenet_command STATIC ${command_sources} ${early_wire_sources}
            lib/wire/ip.c lib/wire/icmp.c lib/wire/tcp.c lib/wire/offload.c lib/wire/ip_rewrite.c
            lib/wire/ethernet.c lib/wire/ndp.c lib/base/checksum.c)
target_include_directories(catenet_command PUBLIC cmd lib)
target_compile_definitions(catenet_command PUBLIC _GNU_SOURCE)
target_link_libraries(catenet_command PUBLIC catenet_static PkgConfig::SECCOMP PkgConfig::JANSSON m
                      Threads::Threads)

add_executable(catenet cmd/cli/main.c)
target_link_libraries(catenet PRIVATE catenet_command)
