cmake_minimum_required(VERSION 3.24...4.0)
project(spherebound_tests LANGUAGES CXX)

find_package(spherebound CONFIG REQUIRED)

add_executable(allocations allocations.cpp)
target_link_libraries(allocations PRIVATE spherebound::core)

enable_testing()
add_test(NAME allocations COMMAND allocations)
set_tests_properties(allocations PROPERTIES SKIP_RETURN_CODE 77)
