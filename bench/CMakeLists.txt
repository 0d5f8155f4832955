foreach(benchmark paths ack_work attack_cost)
  add_executable(${benchmark} ${benchmark}.c)
  target_link_libraries(${benchmark} PRIVATE test_support catenet_static m)
endforeach()


pkg_check_modules(LWIP REQUIRED IMPORTED_TARGET lwip)
add_executable(speed library/speed.c library/hosts.c library/lwip.c)
target_link_libraries(speed PRIVATE test_support catenet_static PkgConfig::LWIP Threads::Threads)
add_executable(scale library/scale.c library/hosts.c)
target_link_libraries(scale PRIVATE test_support catenet_static)

add_executable(tap_copy tap_copy.c)
