file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC . ../include)
target_compile_definitions(test_support PUBLIC _GNU_SOURCE)

file(GLOB simulation_sources CONFIGURE_DEPENDS simulation/*.c)
add_executable(simulation ${simulation_sources})
target_link_libraries(simulation PRIVATE test_support catenet_static)
