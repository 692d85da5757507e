cmake_minimum_required(VERSION 3.21)

file(STRINGS include/snpdex/version.hpp version_line REGEX "kVersion = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(snpdex VERSION ${version} LANGUAGES CXX
        DESCRIPTION "Genotype and annotate known SNPs without alignment")

option(SNPDEX_PROGRAM "Build the snpdex program" ON)
if(PROJECT_IS_TOP_LEVEL)
  find_package(GTest QUIET)
endif()
if(PROJECT_IS_TOP_LEVEL AND GTest_FOUND)
  set(tests_by_default ON)
endif()
option(SNPDEX_TESTS "Build the tests and the example" ${tests_by_default})
option(SNPDEX_PYTHON "Build the Python module, in python/ of the build folder" OFF)
option(SNPDEX_BENCHMARKS "Build the table benchmark" OFF)
option(SNPDEX_FUZZERS "Build the libFuzzer targets (clang only)" OFF)
option(SNPDEX_WERROR "Make warnings in the library and the program errors" OFF)
option(SNPDEX_ISAL "Take the CRC of gzip from ISA-L if it is installed, and not from zlib" ON)
set(SNPDEX_PYTHON_LINKS "" CACHE FILEPATH "A libsnpdex.a of this source, to spare the module building it")
set(SNPDEX_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(SNPDEX_SANITIZE)
  add_compile_options(-fsanitize=${SNPDEX_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS
                      # htslib's inline functions otherwise load from odd addresses on purpose.
                      -DHTS_ALLOW_UNALIGNED=0)
  add_link_options(-fsanitize=${SNPDEX_SANITIZE})
endif()
if(SNPDEX_FUZZERS)
  add_compile_options(-fsanitize=fuzzer-no-link -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

function(snpdex_compile_options target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-psabi
                         $<$<BOOL:${SNPDEX_WERROR}>:-Werror>
                         # A project that fetches snpdex and sets no build type still wants speed.
                         $<$<AND:$<CONFIG:>,$<NOT:$<BOOL:${PROJECT_IS_TOP_LEVEL}>>>:-O3>)
  # GCC 12 sees overlapping copies in std::string that are not there.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
file(GLOB program_sources CONFIGURE_DEPENDS src/cli/*.cpp)
file(GLOB command_sources CONFIGURE_DEPENDS src/checks/*.cpp src/commands/*.cpp src/report/*.cpp)
list(REMOVE_ITEM sources ${program_sources} ${command_sources})

# Most of a build goes to the standard headers, so each folder is compiled as one file. Debug builds
# are not, and so show what that would hide: a missing include, or a name defined twice.
if(NOT DEFINED CMAKE_UNITY_BUILD AND NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(CMAKE_UNITY_BUILD ON)
endif()
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()

# Options, messages and JSON gain nothing from more than -O1, and take twice as long to compile.
find_package(nlohmann_json 3.11 REQUIRED)
include(cmake/report_assets.cmake)
add_library(snpdex_commands OBJECT ${command_sources})
set_target_properties(snpdex_commands PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD_BATCH_SIZE 0)
snpdex_compile_options(snpdex_commands)
target_compile_features(snpdex_commands PRIVATE cxx_std_20)
target_compile_options(snpdex_commands PRIVATE $<$<CONFIG:Release>:-O1>)
if(SNPDEX_SANITIZE)
  target_compile_options(snpdex_commands PRIVATE -O0)
endif()
target_include_directories(snpdex_commands PRIVATE include)
target_include_directories(snpdex_commands SYSTEM PRIVATE ${assets_folder})
target_link_libraries(snpdex_commands PRIVATE snpdex::hts nlohmann_json::nlohmann_json)

add_library(snpdex_library STATIC ${sources} $<TARGET_OBJECTS:snpdex_commands>)
add_library(snpdex::snpdex ALIAS snpdex_library)
set_target_properties(snpdex_library PROPERTIES OUTPUT_NAME snpdex EXPORT_NAME snpdex
                                                POSITION_INDEPENDENT_CODE ON UNITY_BUILD_MODE GROUP)
snpdex_compile_options(snpdex_library)
target_compile_features(snpdex_library PUBLIC cxx_std_20)
target_compile_options(snpdex_library PRIVATE -fno-semantic-interposition)
target_include_directories(snpdex_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                 $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(snpdex_library PUBLIC Threads::Threads
                      PRIVATE snpdex::hts snpdex::zstd snpdex::xxhash ZLIB::ZLIB)
# These inline all that they can see, which in one file would take minutes to compile.
set_source_files_properties(src/match/aligner.cpp src/match/candidate_finder.cpp src/match/matcher.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_precompile_headers(snpdex_library PRIVATE <algorithm> <array> <cmath> <condition_variable>
                          <filesystem> <functional> <map> <memory> <mutex> <numeric> <optional> <set>
                          <span> <string> <thread> <unordered_map> <vector>)
# Where xxHash can choose its instructions at run time, checking an index takes half as long.
include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES snpdex::xxhash)
check_cxx_symbol_exists(XXH3_64bits_withSeed_dispatch xxh_x86dispatch.h SNPDEX_XXHASH_DISPATCH)
target_compile_definitions(snpdex_library PRIVATE
  "SNPDEX_XXHASH_HEADER=\"$<IF:$<BOOL:${SNPDEX_XXHASH_DISPATCH}>,xxh_x86dispatch,xxhash>.h\"")
if(TARGET snpdex::isal)
  target_link_libraries(snpdex_library PRIVATE snpdex::isal)
  target_compile_definitions(snpdex_library PRIVATE SNPDEX_HAVE_ISAL)
endif()

if(SNPDEX_PROGRAM)
  find_package(CLI11 REQUIRED)
  add_executable(snpdex_program ${program_sources})
  add_executable(snpdex::program ALIAS snpdex_program)
  set_target_properties(snpdex_program PROPERTIES OUTPUT_NAME snpdex EXPORT_NAME program
                                                  UNITY_BUILD_BATCH_SIZE 0)
  snpdex_compile_options(snpdex_program)
  target_compile_options(snpdex_program PRIVATE $<$<CONFIG:Release>:-O1>)
  target_link_libraries(snpdex_program PRIVATE snpdex_library snpdex::hts CLI11::CLI11)
endif()

if(SNPDEX_PYTHON)
  find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 2.10 CONFIG REQUIRED)
  pybind11_add_module(snpdex_python NO_EXTRAS python/module.cpp)
  set(package ${PROJECT_BINARY_DIR}/python/snpdex)
  set_target_properties(snpdex_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
                                                 UNITY_BUILD OFF)
  configure_file(python/snpdex/__init__.py ${package}/__init__.py COPYONLY)
  snpdex_compile_options(snpdex_python)
  target_compile_options(snpdex_python PRIVATE $<$<CONFIG:Release>:-O1>)
  if(SNPDEX_PYTHON_LINKS)
    set_target_properties(snpdex_library snpdex_commands PROPERTIES EXCLUDE_FROM_ALL ON)
    target_compile_features(snpdex_python PRIVATE cxx_std_20)
    target_include_directories(snpdex_python PRIVATE include)
    get_target_property(dependencies snpdex_library LINK_LIBRARIES)
    target_link_libraries(snpdex_python PRIVATE ${SNPDEX_PYTHON_LINKS} ${dependencies})
  else()
    target_link_libraries(snpdex_python PRIVATE snpdex_library snpdex::hts)
  endif()
endif()

# A source distribution of the Python module has no tests.
if(PROJECT_IS_TOP_LEVEL AND EXISTS ${PROJECT_SOURCE_DIR}/tests)
  enable_testing()
  add_subdirectory(tests)
  if(SNPDEX_PROGRAM)
    include(cmake/install.cmake)
  endif()
endif()
