# Builds on its own against an installed snpdex, or as part of snpdex's tests.
cmake_minimum_required(VERSION 3.21)
project(snpdex_example LANGUAGES CXX)

if(NOT TARGET snpdex::snpdex)
  find_package(snpdex REQUIRED)
endif()
add_executable(snpdex_example example.cpp)
target_link_libraries(snpdex_example PRIVATE snpdex::snpdex)
