# An archive would show every internal name to the program that links it, and some of ours, such as
# tcp_input, are other stacks' too. So the objects are joined into one, `joined`, with those names
# made local. With GCC that is also the moment to optimise across files.

set(join_flags -r -nostdlib -Wl,--unique) # each function keeps a section of its own
if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_BUILD_TYPE MATCHES "Rel" AND NOT CATENET_SANITIZE)
  target_compile_options(catenet_objects PRIVATE -flto -ffat-lto-objects)
  target_compile_definitions(catenet_objects PRIVATE CN_WHOLE_PROGRAM)
  list(APPEND join_flags -flto -fwhole-program -fno-use-linker-plugin -flto-partition=one
       -ffunction-sections -fdata-sections)
  if(CMAKE_BUILD_TYPE STREQUAL "MinSizeRel")
    # Each of these passes makes Thumb code larger.
    target_compile_options(catenet_objects PRIVATE -fno-inline-functions-called-once -fno-thread-jumps
                           -fno-tree-dominator-opts -fno-schedule-insns2 -fno-if-conversion
                           -fno-caller-saves -fno-ipa-sra -fno-move-loop-invariants)
  elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    # By default it clears small structs with `rep stos`, and reads fresh fields two at a time. Both
    # stall the processor.
    list(APPEND join_flags -mmemset-strategy=vector_loop:512:noalign,libcall:-1:noalign
         -mmemcpy-strategy=vector_loop:512:noalign,libcall:-1:noalign)
    target_compile_options(catenet_objects PRIVATE -fno-tree-vectorize)
    # It guesses that what lies behind many tests is seldom reached, and would make that small and slow.
    set(all_is_hot --param=hot-bb-frequency-fraction=1000000000)
    list(APPEND join_flags ${all_is_hot})
    target_compile_options(catenet_objects PRIVATE ${all_is_hot})
  endif()
endif()
if(CMAKE_C_COMPILER_TARGET)
  list(APPEND join_flags --target=${CMAKE_C_COMPILER_TARGET})
endif()

separate_arguments(user_flags NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS}")
# A parent project may name its processor with add_compile_options.
list(APPEND user_flags "$<FILTER:$<TARGET_PROPERTY:catenet_objects,COMPILE_OPTIONS>,INCLUDE,^-m>")
list(REMOVE_ITEM user_flags --coverage -fprofile-arcs) # or their library would be joined in too
set(joined ${CMAKE_CURRENT_BINARY_DIR}/catenet.o)
# Groups are dissolved, or the linker would discard i386's helpers, now local, for another file's.
add_custom_command(OUTPUT ${joined}
  COMMAND ${CMAKE_C_COMPILER} ${user_flags} ${join_flags} -o ${joined} $<TARGET_OBJECTS:catenet_objects>
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden --remove-section=.group ${joined}
  DEPENDS catenet_objects $<TARGET_OBJECTS:catenet_objects>
  COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(catenet_joined DEPENDS ${joined})
