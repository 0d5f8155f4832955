file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC . ../include)
target_compile_definitions(test_support PUBLIC _GNU_SOURCE)
target_link_libraries(test_support PUBLIC catenet_static)
if(CATENET_FUZZ) # what it does is no news to the fuzzer
  target_compile_options(test_support PRIVATE -fno-sanitize=all)
endif()

# drill is of use beyond our own tests, so it is built with the command.
file(GLOB drill_sources CONFIGURE_DEPENDS drill/*.c)
add_library(drill_objects OBJECT ${drill_sources})
target_link_libraries(drill_objects PUBLIC test_support)
add_executable(drill $<TARGET_OBJECTS:drill_objects>)
target_link_libraries(drill PRIVATE test_support)
set_target_properties(drill PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(CATENET_COMMAND) # tests/systems builds it where there is no cmocka
  add_executable(sandbox_probe EXCLUDE_FROM_ALL tools/sandbox_probe.c)
  target_link_libraries(sandbox_probe PRIVATE catenet_command)
endif()

if(NOT CATENET_TESTS)
  return()
endif()

# Each test of the API runs on the plain library, and as single_NAME on the single file with its
# assertions and trace points. That object comes first, so the linker takes nothing from the archive.
set_source_files_properties(${single_directory}/catenet.c PROPERTIES GENERATED TRUE)
add_library(single_file OBJECT EXCLUDE_FROM_ALL ${single_directory}/catenet.c tools/assertion_hook.c)
add_dependencies(single_file catenet_single_file)
target_compile_definitions(single_file PRIVATE CATENET_ASSERT CATENET_ASSERT_HOOK=assertion_failed
                           CATENET_TRACE)
target_compile_options(single_file PRIVATE -Os -Wpedantic) # the quickest to compile

function(add_single_test name objects)
  if(NOT CATENET_SANITIZE) # that build's own library has the assertions
    add_executable(single_${name} $<TARGET_OBJECTS:${objects}>)
    target_link_libraries(single_${name} PRIVATE single_file test_rig)
    add_test(NAME single_${name} COMMAND single_${name} ${ARGN})
    set_tests_properties(single_${name} PROPERTIES TIMEOUT 300)
  endif()
endfunction()

# The usual segment takes the fast path, so the plain one is tested apart, as plain_NAME.
function(add_plain_test name)
  add_test(NAME plain_${name} COMMAND ${ARGN})
  set_tests_properties(plain_${name} PROPERTIES ENVIRONMENT CATENET_TEST_PLAIN=1 TIMEOUT 300)
endfunction()

file(GLOB simulation_sources CONFIGURE_DEPENDS simulation/*.c)
add_library(simulation_objects OBJECT ${simulation_sources})
target_link_libraries(simulation_objects PUBLIC test_support)
add_executable(simulation $<TARGET_OBJECTS:simulation_objects>)
target_link_libraries(simulation PRIVATE test_support)
add_test(NAME simulation COMMAND simulation)
add_single_test(simulation simulation_objects)

file(GLOB_RECURSE scripts CONFIGURE_DEPENDS scripts/*.pkt)
add_test(NAME scripts COMMAND drill ${scripts})
add_single_test(scripts drill_objects ${scripts})
add_plain_test(scripts drill ${scripts})

# Tests of lib/base reach inside the library; all the others use it as an embedder does.
add_library(test_rig STATIC unit/rig.c unit/early_rig.c unit/cc_rig.c unit/spy_rig.c)
target_link_libraries(test_rig PUBLIC test_support m)
if(CMAKE_CROSSCOMPILING)
  target_include_directories(test_rig PUBLIC cross)
else()
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
  target_link_libraries(test_rig PUBLIC PkgConfig::CMOCKA)
endif()
file(GLOB units CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/unit unit/*.c)
list(REMOVE_ITEM units rig.c early_rig.c cc_rig.c spy_rig.c trace.c)
add_custom_target(test_objects) # for `make mutate`, which links them itself
add_dependencies(test_objects drill_objects simulation_objects trace_objects test_rig)
foreach(source ${units})
  get_filename_component(unit ${source} NAME_WE)
  add_library(${unit}_objects OBJECT unit/${source})
  target_link_libraries(${unit}_objects PUBLIC test_rig)
  add_dependencies(test_objects ${unit}_objects)
  add_executable(${unit} $<TARGET_OBJECTS:${unit}_objects>)
  if(unit MATCHES "^base_")
    target_link_libraries(${unit}_objects PRIVATE catenet_objects)
    target_link_libraries(${unit} PRIVATE test_rig catenet_objects -fno-lto)
  else()
    target_link_libraries(${unit} PRIVATE test_rig)
    if(NOT (unit STREQUAL tcp_paths AND CATENET_COMMAND)) # slow: only where nothing else is tested
      add_single_test(${unit} ${unit}_objects)
    endif()
  endif()
  if(unit MATCHES "^(tcp_|ip_)" AND NOT unit MATCHES "_paths?$")
    add_plain_test(${unit} ${unit})
  endif()
  add_test(NAME ${unit} COMMAND ${unit})
  set_tests_properties(${unit} PROPERTIES TIMEOUT 300)
endforeach()
# Minutes of bulk transfer, too slow to repeat under the sanitizers.
set_tests_properties(tcp_paths PROPERTIES DISABLED ${CATENET_SANITIZE})
target_link_options(base_allocation_failures PRIVATE
                    -Wl,--wrap=memory_allocate,--wrap=memory_allocate_zeroed)

add_library(trace_objects OBJECT unit/trace.c)
target_link_libraries(trace_objects PUBLIC test_rig)
add_single_test(trace trace_objects)

if(NOT CATENET_SANITIZE)
  include(small.cmake)
endif()

add_library(wasm_connection OBJECT EXCLUDE_FROM_ALL tools/wasm_connection.c) # for the linters
target_include_directories(wasm_connection PRIVATE ../include)

add_executable(checksum_check tools/checksum_check.c)
target_link_libraries(checksum_check PRIVATE catenet_objects -fno-lto)
add_test(NAME checksum COMMAND checksum_check)

if(CATENET_COMMAND)
  add_executable(tun_peer tools/tun_peer.c)
  target_link_libraries(tun_peer PRIVATE test_support catenet_command)
  add_executable(moderation_check tools/moderation_check.c)
  target_link_libraries(moderation_check PRIVATE test_rig catenet_command)
  add_test(NAME moderation COMMAND moderation_check)
  add_executable(write_ring_check tools/write_ring_check.c)
  target_link_libraries(write_ring_check PRIVATE test_rig catenet_command)
  add_test(NAME write_ring COMMAND write_ring_check)
endif()
