cmake_minimum_required(VERSION 3.21)

file(STRINGS include/catenet/common.h version_line REGEX "^#define CN_VERSION ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(catenet VERSION ${version} LANGUAGES C)

option(CATENET_COMMAND "Build the catenet command and the examples (Linux)" ${PROJECT_IS_TOP_LEVEL})
option(CATENET_TESTS "Build the tests" OFF)
option(CATENET_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(CATENET_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wmissing-prototypes -Wvla
                    $<$<BOOL:${CATENET_WERROR}>:-Werror>)
if(CATENET_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/library.cmake)
if(CATENET_COMMAND)
  include(cmake/command.cmake)
endif()
if(CATENET_COMMAND OR CATENET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
