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
add_executable(drill ${drill_sources})
target_link_libraries(drill PRIVATE test_support catenet_static)
set_target_properties(drill PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(CATENET_COMMAND) # tests/systems builds it where there is no cmocka
  add_executable(sandbox_probe EXCLUDE_FROM_ALL tools/sandbox_probe.c)
  target_link_libraries(sandbox_probe PRIVATE catenet_command)
endif()

if(NOT CATENET_TESTS)
  return()
endif()

file(GLOB simulation_sources CONFIGURE_DEPENDS simulation/*.c)
add_executable(simulation ${simulation_sources})
target_link_libraries(simulation PRIVATE test_support catenet_static)
add_test(NAME simulation COMMAND simulation)

file(GLOB_RECURSE scripts CONFIGURE_DEPENDS scripts/*.pkt)
add_test(NAME scripts COMMAND drill ${scripts})

# Tests of lib/base reach inside the library; all the others use it as an embedder does.
add_library(test_rig STATIC unit/rig.c unit/early_rig.c)
target_link_libraries(test_rig PUBLIC test_support m)
if(CMAKE_CROSSCOMPILING)
  target_include_directories(test_rig PUBLIC cross)
else()
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
  target_link_libraries(test_rig PUBLIC PkgConfig::CMOCKA)
endif()
file(GLOB units CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/unit unit/*.c)
list(REMOVE_ITEM units rig.c early_rig.c)
foreach(source ${units})
  get_filename_component(unit ${source} NAME_WE)
  add_executable(${unit} unit/${source})
  if(unit MATCHES "^base_")
    target_link_libraries(${unit} PRIVATE test_rig catenet_objects -fno-lto)
  else()
    target_link_libraries(${unit} PRIVATE test_rig catenet_static)
  endif()
  add_test(NAME ${unit} COMMAND ${unit})
  set_tests_properties(${unit} PROPERTIES TIMEOUT 300)
endforeach()
# Minutes of bulk transfer, too slow to repeat under the sanitizers.
set_tests_properties(tcp_paths PROPERTIES DISABLED ${CATENET_SANITIZE})
target_link_options(base_allocation_failures PRIVATE
                    -Wl,--wrap=memory_allocate,--wrap=memory_allocate_zeroed)

add_executable(checksum_check tools/checksum_check.c)
target_link_libraries(checksum_check PRIVATE catenet_objects -fno-lto)
add_test(NAME checksum COMMAND checksum_check)

if(CATENET_COMMAND)
  add_executable(tun_peer tools/tun_peer.c)
  target_link_libraries(tun_peer PRIVATE test_support catenet_command)
endif()
