# What `cmake --install` installs, and the Debian package of the same.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/catenet)
install(DIRECTORY include/catenet TYPE INCLUDE)
install(TARGETS ${library_targets} EXPORT catenet INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT catenet NAMESPACE catenet:: FILE catenet-config.cmake DESTINATION ${package_directory})
write_basic_package_version_file(catenet-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/catenet-config-version.cmake DESTINATION ${package_directory})

# Its paths are relative, so that it is right whatever prefix it is installed under.
file(RELATIVE_PATH headers_from_pc ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(packaging/catenet.pc.in catenet.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/catenet.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(DIRECTORY docs examples TYPE DOC PATTERN CMakeLists.txt EXCLUDE)
install(FILES README.md SECURITY.md CONTRIBUTING.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)

if(NOT CATENET_COMMAND)
  return()
endif()

install(TARGETS catenet)
# Under these names it takes those programs' place. They are not on the PATH, so that it can be
# installed beside them.
file(RELATIVE_PATH command_from_links ${CMAKE_INSTALL_PREFIX}/libexec/catenet
     ${CMAKE_INSTALL_FULL_BINDIR}/catenet)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links)
foreach(name pasta passt slirp4netns)
  file(CREATE_LINK ${command_from_links} ${PROJECT_BINARY_DIR}/links/${name} SYMBOLIC)
  install(FILES ${PROJECT_BINARY_DIR}/links/${name} DESTINATION libexec/catenet)
endforeach()
install(FILES wireshark/catenet.lua DESTINATION ${CMAKE_INSTALL_DATADIR}/catenet)
install(FILES packaging/apparmor RENAME catenet DESTINATION ${CMAKE_INSTALL_DATADIR}/catenet/apparmor)
install(FILES packaging/completion.bash RENAME catenet
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES packaging/completion.zsh RENAME _catenet
        DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
if(NOT CMAKE_CROSSCOMPILING AND NOT CATENET_SANITIZE) # the page is made from the command's own help
  add_custom_command(OUTPUT catenet.1 DEPENDS catenet packaging/make-manual
    COMMAND ${PROJECT_SOURCE_DIR}/packaging/make-manual $<TARGET_FILE:catenet> > catenet.1)
  add_custom_target(manual ALL DEPENDS catenet.1)
  install(FILES ${PROJECT_BINARY_DIR}/catenet.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The catenet authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
foreach(control postinst prerm triggers)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/${control})
endforeach()
set(CPACK_PACKAGE_DESCRIPTION "The catenet command gives any program a private network without root.
The library is the TCP/IP stack behind it, with no I/O of its own.")
include(CPack)
