cmake_minimum_required(VERSION 3.24...4.0)
project(spherebound_example LANGUAGES CXX)

# An installed spherebound if CMAKE_PREFIX_PATH leads to one, or else the sources two folders up.
find_package(spherebound CONFIG QUIET)
if(NOT spherebound_FOUND)
  add_subdirectory(../.. spherebound EXCLUDE_FROM_ALL)
endif()

add_executable(petersen petersen.cpp)
target_link_libraries(petersen PRIVATE spherebound::core)

enable_testing()
add_test(NAME petersen COMMAND petersen)
set_tests_properties(petersen PROPERTIES
  PASS_REGULAR_EXPRESSION "every cut is at most 12\\.500.*at most 11\\.9: pruned")
