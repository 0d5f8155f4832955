# A toolchain file for Linux on another processor, whose programs run under qemu-user. Give it
# -DCMAKE_SYSTEM_PROCESSOR=aarch64, or powerpc, which is 32-bit and big-endian.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES CMAKE_SYSTEM_PROCESSOR)
set(CMAKE_C_COMPILER ${CMAKE_SYSTEM_PROCESSOR}-linux-gnu-gcc)
string(REPLACE powerpc ppc emulator qemu-${CMAKE_SYSTEM_PROCESSOR})
set(CMAKE_CROSSCOMPILING_EMULATOR ${emulator} -L /usr/${CMAKE_SYSTEM_PROCESSOR}-linux-gnu)
