file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC . ../include)
target_compile_definitions(test_support PUBLIC _GNU_SOURCE)

# drill is of use beyond our own tests, so it is built with the command.
file(GLOB drill_sources CONFIGURE_DEPENDS drill/*.c)
add_executable(drill ${drill_sources})
target_link_libraries(drill PRIVATE test_support catenet_static)
set_target_properties(drill PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(NOT CATENET_TESTS)
  return()
endif()

file(GLOB simulation_sources CONFIGURE_DEPENDS simulation/*.c)
add_executable(simulation ${simulation_sources})
target_link_libraries(simulation PRIVATE test_support catenet_static)
