foreach(benchmark paths ack_work)
  add_executable(${benchmark} ${benchmark}.c)
  target_link_libraries(${benchmark} PRIVATE test_support catenet_static m)
endforeach()
