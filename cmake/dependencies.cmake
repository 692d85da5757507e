# The C libraries that snpdex links, as imported targets. Used by the build and by find_package.
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

function(snpdex_find_library name header debian_package)
  if(TARGET snpdex::${name})
    return()
  endif()
  find_path(SNPDEX_${name}_INCLUDE_DIR ${header})
  find_library(SNPDEX_${name}_LIBRARY ${name})
  if(SNPDEX_${name}_INCLUDE_DIR AND SNPDEX_${name}_LIBRARY)
    add_library(snpdex::${name} UNKNOWN IMPORTED GLOBAL)
    set_target_properties(snpdex::${name} PROPERTIES
                          IMPORTED_LOCATION ${SNPDEX_${name}_LIBRARY}
                          INTERFACE_INCLUDE_DIRECTORIES ${SNPDEX_${name}_INCLUDE_DIR})
  elseif("OPTIONAL" IN_LIST ARGN)
    message(WARNING "lib${name} not found (Debian: ${debian_package}); snpdex will be slower")
  else()
    message(FATAL_ERROR "snpdex needs lib${name} (Debian: ${debian_package})")
  endif()
endfunction()

snpdex_find_library(hts htslib/hts.h libhts-dev)
snpdex_find_library(zstd zstd.h libzstd-dev)
snpdex_find_library(xxhash xxhash.h libxxhash-dev)
if(SNPDEX_ISAL)
  snpdex_find_library(isal isa-l/crc.h libisal-dev OPTIONAL)
endif()
