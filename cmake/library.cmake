# libcatenet, static and, where the target has such things, shared.

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS lib/*.c)
file(GLOB stand_in_sources CONFIGURE_DEPENDS lib/small/*.c)
list(REMOVE_ITEM library_sources ${stand_in_sources})
set_source_files_properties(${stand_in_sources} PROPERTIES COMPILE_OPTIONS -Wno-unused-parameter)

if(CATENET_SMALL)
  foreach(left_out
          early/.* sim/.* base/address_text stack/names stack/spread
          ip/account ip/forward ip/reassembly ip/record_route wire/ip_rewrite wire/offload
          tcp/cc/bbr.* tcp/cc/cubic tcp/cc/hystart
          tcp/cc/pacer tcp/cc/delivery_rate tcp/core/ip_options tcp/core/fast_open
          tcp/recovery/mtu_probe tcp/recovery/tail_loss_probe tcp/recovery/undo)
    list(FILTER library_sources EXCLUDE REGEX "/lib/${left_out}\\.c$")
  endforeach()
  list(APPEND library_sources ${stand_in_sources})
else() # so that the linters see them
  add_library(catenet_stand_ins OBJECT EXCLUDE_FROM_ALL ${stand_in_sources})
  target_include_directories(catenet_stand_ins PRIVATE include lib)
endif()

add_library(catenet_objects OBJECT ${library_sources})
target_include_directories(catenet_objects PUBLIC include lib)
target_compile_definitions(catenet_objects PRIVATE $<$<BOOL:${CATENET_SMALL}>:CATENET_SMALL>)
# Toolchains that harden by default would make the library import their helpers.
target_compile_options(catenet_objects PRIVATE -Wpedantic -ffreestanding -fbuiltin
                       -fno-stack-protector -U_FORTIFY_SOURCE -ffunction-sections -fdata-sections)
set_target_properties(catenet_objects PROPERTIES C_VISIBILITY_PRESET hidden)

set(library_kinds STATIC)
get_property(has_shared_libraries GLOBAL PROPERTY TARGET_SUPPORTS_SHARED_LIBS)
if(has_shared_libraries)
  list(APPEND library_kinds SHARED)
  target_compile_options(catenet_objects PRIVATE -fno-semantic-interposition)
  set_target_properties(catenet_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)
endif()

if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  include(${CMAKE_CURRENT_LIST_DIR}/join.cmake)
else()
  add_custom_target(catenet_joined)
  set(joined $<TARGET_OBJECTS:catenet_objects>)
endif()

foreach(kind ${library_kinds})
  string(TOLOWER ${kind} name)
  add_library(catenet_${name} ${kind} ${joined})
  add_library(catenet::${name} ALIAS catenet_${name})
  add_dependencies(catenet_${name} catenet_joined)
  target_include_directories(catenet_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  set_target_properties(catenet_${name} PROPERTIES
                        OUTPUT_NAME catenet EXPORT_NAME ${name} LINKER_LANGUAGE C
                        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  list(APPEND library_targets catenet_${name})
endforeach()
