cmake_minimum_required(VERSION 3.24...4.0)
project(spherebound_tests LANGUAGES CXX)

find_package(spherebound CONFIG REQUIRED)

enable_testing()
foreach(name allocations answers)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE spherebound::core)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
set_tests_properties(allocations PROPERTIES SKIP_RETURN_CODE 77)
