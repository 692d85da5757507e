# cmake --install, the Debian package and the relocatable archive.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/snpdex)
set(has_isal OFF)
set(development_packages "libhts-dev, zlib1g-dev, libzstd-dev, libxxhash-dev")
if(TARGET snpdex::isal)
  set(has_isal ON)
  string(APPEND development_packages ", libisal-dev")
endif()
configure_file(cmake/snpdexConfig.cmake.in snpdexConfig.cmake @ONLY)
write_basic_package_version_file(snpdexConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

# Libraries outside the system's folders, as from conda or a module, are found where they were.
set_target_properties(snpdex_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
add_executable(snpdex_launcher cmake/launcher.cpp)
snpdex_compile_options(snpdex_launcher)
target_link_options(snpdex_launcher PRIVATE -static-libgcc LINKER:--as-needed)
add_dependencies(snpdex_program snpdex_launcher)

install(TARGETS snpdex_library snpdex_program EXPORT snpdexTargets)
install(EXPORT snpdexTargets NAMESPACE snpdex:: DESTINATION ${config_dir})
install(FILES cmake/dependencies.cmake ${PROJECT_BINARY_DIR}/snpdexConfig.cmake
              ${PROJECT_BINARY_DIR}/snpdexConfigVersion.cmake DESTINATION ${config_dir})
install(DIRECTORY include/snpdex TYPE INCLUDE)
install(FILES docs/snpdex.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES scripts/completion.bash RENAME snpdex
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY workflows DESTINATION ${CMAKE_INSTALL_DATADIR}/snpdex USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE PATTERN .snakemake EXCLUDE)
install(DIRECTORY docs/ TYPE DOC PATTERN snpdex.1 EXCLUDE)
install(FILES CHANGELOG.md CITATION.cff TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)

set(CPACK_GENERATOR TGZ)
find_program(SNPDEX_SHLIBDEPS dpkg-shlibdeps)
if(SNPDEX_SHLIBDEPS)
  list(APPEND CPACK_GENERATOR DEB)
endif()
set(CPACK_PRE_BUILD_SCRIPTS ${PROJECT_SOURCE_DIR}/cmake/bundle.cmake)
set(CPACK_SNPDEX_BINDIR ${CMAKE_INSTALL_BINDIR})
set(CPACK_SNPDEX_LAUNCHER ${PROJECT_BINARY_DIR}/snpdex_launcher)
set(CPACK_PACKAGE_CONTACT "The snpdex authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The workflow needs Snakemake, and linking the static library the rest.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "snakemake (>= 7.21), ${development_packages}")
include(CPack)
