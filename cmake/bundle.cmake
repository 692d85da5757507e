# Run by cpack before it packs. For the archive, puts the program beside every library that it
# needs but the C library, with their licences, and the launcher in its place.
if(NOT CPACK_GENERATOR STREQUAL "TGZ")
  return()
endif()

set(program ${CPACK_TEMPORARY_INSTALL_DIRECTORY}/${CPACK_SNPDEX_BINDIR}/snpdex)
set(bundle ${CPACK_TEMPORARY_INSTALL_DIRECTORY}/${CPACK_SNPDEX_BINDIR}/../libexec/snpdex)
file(GET_RUNTIME_DEPENDENCIES EXECUTABLES ${program} RESOLVED_DEPENDENCIES_VAR libraries
     CONFLICTING_DEPENDENCIES_PREFIX conflicts
     PRE_EXCLUDE_REGEXES "^ld-linux" "^lib(c|m|dl|rt|pthread|resolv|util)\\.so")
foreach(name IN LISTS conflicts_FILENAMES)
  list(GET conflicts_${name} 0 library)
  list(APPEND libraries ${library})
endforeach()

file(MAKE_DIRECTORY ${bundle}/licences)
foreach(library IN LISTS libraries)
  get_filename_component(name ${library} NAME)
  file(REAL_PATH ${library} real)
  file(COPY_FILE ${real} ${bundle}/${name})
  get_filename_component(real_name ${real} NAME)
  execute_process(COMMAND dpkg-query --search */${real_name} OUTPUT_VARIABLE package ERROR_QUIET)
  string(REGEX MATCH "^[^:]+" package "${package}")
  if(EXISTS /usr/share/doc/${package}/copyright)
    file(COPY_FILE /usr/share/doc/${package}/copyright ${bundle}/licences/${package})
  endif()
endforeach()
file(RENAME ${program} ${bundle}/snpdex)
file(COPY_FILE ${CPACK_SNPDEX_LAUNCHER} ${program})
