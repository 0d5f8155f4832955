# libcatenet, static and, where the target has such things, shared.

include(${CMAKE_CURRENT_LIST_DIR}/sources.cmake)
set_source_files_properties(${stand_in_sources} PROPERTIES COMPILE_OPTIONS -Wno-unused-parameter)

set(single_directory ${PROJECT_BINARY_DIR}/single)
file(GLOB_RECURSE single_inputs CONFIGURE_DEPENDS lib/*.[ch] include/*.h)
add_custom_command(OUTPUT ${single_directory}/catenet.c ${single_directory}/catenet.h
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=${single_directory} -P ${CMAKE_CURRENT_LIST_DIR}/single-file.cmake
  DEPENDS ${single_inputs} cmake/single-file.cmake cmake/sources.cmake VERBATIM)
add_custom_target(catenet_single_file DEPENDS ${single_directory}/catenet.c)

# Only ELF lets join.cmake hide the internal names; elsewhere the single file does that. It is also
# smaller, since it has one copy of each inline function.
if(CATENET_SMALL OR NOT CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  set(library_sources ${single_directory}/catenet.c)
else()
  set(library_sources ${common_sources} ${full_sources})
  add_library(catenet_stand_ins OBJECT EXCLUDE_FROM_ALL ${stand_in_sources}) # for the linters
  target_include_directories(catenet_stand_ins PRIVATE include lib)
endif()

add_library(catenet_objects OBJECT ${library_sources})
if(library_sources MATCHES "/single/")
  add_dependencies(catenet_objects catenet_single_file)
endif()
target_include_directories(catenet_objects PUBLIC include lib)
target_compile_definitions(catenet_objects PRIVATE $<$<BOOL:${CATENET_SMALL}>:CATENET_SMALL>
  $<$<OR:$<BOOL:${CATENET_ASSERT}>,$<BOOL:${CATENET_SANITIZE}>,$<CONFIG:Debug>>:CATENET_ASSERT>
  $<$<BOOL:${CATENET_ASSERT_HOOK}>:CATENET_ASSERT_HOOK=${CATENET_ASSERT_HOOK}>
  PUBLIC $<$<BOOL:${CATENET_TRACE}>:CATENET_TRACE>)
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
