# libcatenet, static and shared.

file(GLOB library_sources CONFIGURE_DEPENDS
     src/base/*.c src/wire/*.c src/ip/*.c src/tcp/*.c src/tcp/cc/*.c src/udp/*.c src/stack/*.c
     src/early/*.c src/sim/*.c)

add_library(catenet_objects OBJECT ${library_sources})
target_include_directories(catenet_objects PUBLIC include src)
# Toolchains that harden by default would make the library import their helpers.
target_compile_options(catenet_objects PRIVATE -Wpedantic -ffreestanding -fbuiltin
                       -fno-stack-protector -U_FORTIFY_SOURCE -fno-semantic-interposition
                       -ffunction-sections -fdata-sections)
set_target_properties(catenet_objects PROPERTIES C_VISIBILITY_PRESET hidden
                      POSITION_INDEPENDENT_CODE ON)

# An archive would show every internal name to the program that links it, and some of ours, such as
# tcp_input, are other stacks' too. So the objects are joined into one, with those names made local.
# With GCC that is also the moment to inline across files.
set(join_flags -r -nostdlib)
if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_BUILD_TYPE MATCHES "^Rel" AND NOT CATENET_SANITIZE)
  target_compile_options(catenet_objects PRIVATE -flto -ffat-lto-objects)
  list(APPEND join_flags -flto -flinker-output=nolto-rel -flto-partition=one
       -ffunction-sections -fdata-sections)
  # By default it clears small structs with `rep stos`, and reads fresh fields two at a time. Both
  # stall the processor.
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    list(APPEND join_flags -mmemset-strategy=vector_loop:512:noalign,libcall:-1:noalign)
    target_compile_options(catenet_objects PRIVATE -fno-tree-vectorize)
  endif()
endif()
separate_arguments(user_flags NATIVE_COMMAND "${CMAKE_C_FLAGS}")
set(joined ${CMAKE_CURRENT_BINARY_DIR}/catenet.o)
add_custom_command(OUTPUT ${joined}
  COMMAND ${CMAKE_C_COMPILER} ${user_flags} ${join_flags} -o ${joined} $<TARGET_OBJECTS:catenet_objects>
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden ${joined}
  DEPENDS catenet_objects $<TARGET_OBJECTS:catenet_objects>
  COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(catenet_joined DEPENDS ${joined})

foreach(kind STATIC SHARED)
  string(TOLOWER catenet_${kind} target)
  add_library(${target} ${kind} ${joined})
  add_dependencies(${target} catenet_joined)
  target_include_directories(${target} PUBLIC include)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME catenet LINKER_LANGUAGE C)
endforeach()
set_target_properties(catenet_shared PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR})
