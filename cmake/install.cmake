# What is installed, and the Debian package. Nothing installed holds the prefix, so it can move.
set(PACKAGE_DIR ${CMAKE_INSTALL_DATADIR}/cmake/racecheck)
file(RELATIVE_PATH BINDIR_FROM_PACKAGE ${CMAKE_INSTALL_FULL_DATADIR}/cmake/racecheck
     ${CMAKE_INSTALL_FULL_BINDIR})
configure_file(integration/racecheck-config.cmake.in package/racecheck-config.cmake @ONLY)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(package/racecheck-config-version.cmake
                                 COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(TARGETS racecheck)
# make looks for included files in /usr/include and /usr/local/include.
install(FILES include/racecheck.h integration/racecheck.mk TYPE INCLUDE)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${PACKAGE_DIR})
install(FILES integration/racecheck.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES integration/completion.bash RENAME racecheck
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
foreach(folder site-functions vendor-completions) # Debian's zsh reads only the second under /usr.
  install(FILES integration/completion.zsh RENAME _racecheck
          DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/${folder})
endforeach()
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES LICENSE RENAME copyright TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The racecheck project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "finder of data races and deadlocks in C and C++")
set(CPACK_PACKAGE_DESCRIPTION
    "racecheck finds data races, deadlocks, and atomicity and order violations\nin LLVM IR.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Neither is linked, so dpkg-shlibdeps cannot know of them.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "clang-${LLVM_MAJOR}, libclang1-${LLVM_MAJOR}")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bear, git, graphviz")
include(CPack)
