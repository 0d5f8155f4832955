# cmake -DOUTPUT=DIRECTORY -P cmake/single-file.cmake
#
# Joins the library into catenet.h and catenet.c. Its internal functions become static, so that only
# the cn_ names are exported. It relies on the sources' format: a declaration at file scope starts in
# the first column.
cmake_minimum_required(VERSION 3.18...3.21)
get_filename_component(root ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
include(${CMAKE_CURRENT_LIST_DIR}/sources.cmake)

set(name "[A-Za-z_][A-Za-z_0-9]*")
set(type "[a-zA-Z][A-Za-z_0-9 *]*[ *]")
set(own_include "#include (\"[^\"]+\"|<catenet/[a-z]+\\.h>)\n")

# Sets `result` to the file-scope names that `text` declares: functions, constants and tags.
function(list_names text result)
  string(REGEX REPLACE "/\\*[^*]*\\*+([^*/][^*]*\\*+)*/" "" text "${text}")
  string(REGEX MATCHALL "\n(${type}${name}\\(|static const ${type}${name}( =|\\[\\])|(struct|enum) ${name} {)"
         found "${text}")
  string(REGEX MATCHALL "\nenum[ a-z_0-9]*{[^}]*" enums "${text}")
  string(REGEX MATCHALL "[{,][ \n]*${name}" constants "${enums}")
  list(TRANSFORM found REPLACE "(\\(| =|\\[\\]| {)$" "")
  list(APPEND found ${constants})
  list(TRANSFORM found REPLACE "^.*[ *\n{,]" "")
  list(REMOVE_DUPLICATES found)
  set(${result} ${found} PARENT_SCOPE)
endfunction()

function(append_text path text)
  string(REGEX REPLACE "${own_include}" "" text "${text}")
  set_property(GLOBAL APPEND_STRING PROPERTY joined "\n/**** ${path} ****/\n\n${text}")
endfunction()

function(append_line line)
  set_property(GLOBAL APPEND_STRING PROPERTY joined "${line}\n")
endfunction()

# Appends the headers that `text` includes from `folder` and that are not there yet.
function(append_included folder text)
  string(REGEX MATCHALL "${own_include}" lines "${text}")
  list(TRANSFORM lines REPLACE "#include .(.*).\n" "${folder}/\\1")
  foreach(path ${lines})
    get_property(is_there GLOBAL PROPERTY "has ${path}")
    if(EXISTS ${root}/${path} AND NOT is_there)
      set_property(GLOBAL PROPERTY "has ${path}" TRUE)
      append_header(${folder} ${path})
    endif()
  endforeach()
endfunction()

# A function's definition has the linkage of its first declaration (C11 6.2.2), so it is enough to
# change the headers.
function(append_header folder path)
  file(READ ${root}/${path} text)
  append_included(${folder} "${text}")
  if(folder STREQUAL lib)
    list_names("${text}" names)
    set_property(GLOBAL APPEND PROPERTY taken ${names})
    string(REGEX REPLACE "\n(${type}${name}\\(|sum_function )" "\nstatic \\1" text "${text}")
    string(REGEX REPLACE "\nstatic (static |typedef |extern |(void \\*|int )mem(cpy|move|set|cmp)\\()" "\n\\1"
           text "${text}")
    string(REPLACE "\nextern const " "\nstatic const " text "${text}")
  endif()
  append_text(${path} "${text}")
endfunction()

# A private name that an earlier file has too is given this file's name as a suffix.
function(append_source path)
  file(READ ${root}/${path} text)
  string(REGEX REPLACE "\n(const struct ${name} ${name} =)" "\nstatic \\1" joined_text "${text}")
  string(REGEX REPLACE "\n(${type}${name}\\()" "\n@\\1" private_text "${text}")
  string(REPLACE "\n@static " "\nstatic " private_text "${private_text}") # the other functions stay masked
  list_names("${private_text}" names)
  get_property(taken GLOBAL PROPERTY taken)
  set_property(GLOBAL APPEND PROPERTY taken ${names})
  string(REGEX REPLACE "^lib|\\.c$" "" suffix ${path})
  string(MAKE_C_IDENTIFIER ${suffix} suffix)
  foreach(each ${names})
    if(each IN_LIST taken)
      string(PREPEND joined_text "#define ${each} ${each}_in${suffix}\n")
      string(APPEND joined_text "#undef ${each}\n")
    endif()
  endforeach()
  append_text(${path} "${joined_text}")
endfunction()

function(write_joined file)
  get_property(text GLOBAL PROPERTY joined)
  set_property(GLOBAL PROPERTY joined "")
  file(WRITE ${OUTPUT}/${file} "/* catenet, generated from its sources by 'make single-file'.\n\n"
       "${licence}*/\n${text}")
endfunction()

file(READ ${root}/LICENSE licence)

append_included(include "#include <catenet/catenet.h>\n")
append_line("
#if __STDC_HOSTED__ && !defined(CATENET_SINGLE_FILE) && defined(__has_include)
#if __has_include(<stdlib.h>)")
append_included(include "#include <catenet/hosted.h>\n")
append_line("#endif\n#endif")
write_joined(catenet.h)

append_line([[

#define CATENET_SINGLE_FILE
#include "catenet.h"

/* Some functions are for other profiles, or for the catenet command. */
#if defined(__GNUC__) || defined(__clang__)
#pragma GCC diagnostic ignored "-Wunused-const-variable"
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif]])
foreach(path ${common_sources} ${full_sources} ${stand_in_sources})
  file(READ ${root}/${path} text)
  append_included(lib "${text}")
endforeach()
foreach(group common full stand_in)
  if(group STREQUAL full)
    append_line("\n#ifndef CATENET_SMALL")
  elseif(group STREQUAL stand_in)
    append_line("\n#else /* CATENET_SMALL */")
  endif()
  foreach(path ${${group}_sources})
    append_source(${path})
  endforeach()
endforeach()
append_line("\n#endif")
write_joined(catenet.c)
