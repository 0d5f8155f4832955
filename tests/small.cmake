# The unit tests and scripts that apply to the small profile, as small_NAME. Its object comes first;
# the simulator and the functions for text, which the tests need, are then taken from the full one.

add_library(small_profile OBJECT ${single_directory}/catenet.c tools/assertion_hook.c)
add_dependencies(small_profile catenet_single_file)
target_compile_definitions(small_profile PUBLIC CATENET_SMALL
                           PRIVATE CATENET_ASSERT CATENET_ASSERT_HOOK=assertion_failed)
target_compile_options(small_profile PRIVATE -Os)
add_library(library_parts STATIC $<TARGET_OBJECTS:catenet_objects>)

function(add_small_test name source)
  add_executable(small_${name} ${source})
  target_link_libraries(small_${name} PRIVATE small_profile $<TARGET_FILE:test_rig> $<TARGET_FILE:test_support>
                        library_parts test_rig -fno-lto)
  target_compile_options(small_${name} PRIVATE -Wno-unused-function)
  add_test(NAME small_${name} COMMAND small_${name} ${ARGN})
endfunction()

foreach(unit api attacks ip_input ip_neighbours budgets tcp_buffers tcp_header tcp_icmp tcp_open tcp_user udp)
  add_small_test(${unit} unit/${unit}.c)
endforeach()

set(small_scripts)
foreach(script ${scripts})
  file(STRINGS ${script} needs_more REGEX "^// Needs the full profile")
  if(NOT needs_more)
    list(APPEND small_scripts ${script})
  endif()
endforeach()
foreach(needs_more
        ipv6 ecn/ask ecn/re ecn/sender ecn/window fast-open/server fast-open/wrong
        congestion/pacing faults/black-hole
        timestamp open/effective-mss open/user-mss                               # timestamps
        window/scal open/options-unaligned faults/data-beyond-the-window         # window scaling
        recovery/tail-loss-probe recovery/undo recovery/no-undo recovery/rack-timer) # the last, CUBIC
  list(FILTER small_scripts EXCLUDE REGEX "/scripts/([a-z-]+/[a-z0-9-]*)?${needs_more}[^/]*(/[^/]*)?$")
endforeach()
add_small_test(scripts $<TARGET_OBJECTS:drill_objects> ${small_scripts})
