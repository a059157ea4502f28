cmake_minimum_required(VERSION 3.24...4.0)

# The Python package holds the version, for this file and for pyproject.toml.
file(STRINGS python/spherebound/__init__.py version REGEX "^__version__ = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(spherebound VERSION ${version} LANGUAGES CXX)

option(SPHEREBOUND_PYTHON "Build the Python extension modules" OFF)
option(SPHEREBOUND_WERROR "Treat compiler warnings as errors" OFF)
set(SPHEREBOUND_ISA all CACHE STRING
  "The modules to build: all, best, baseline, x86-64-v3 or x86-64-v4")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

find_package(Threads REQUIRED)
find_package(Eigen3 CONFIG QUIET PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
if(Eigen3_FOUND AND Eigen3_VERSION VERSION_GREATER_EQUAL 3.4)
  get_target_property(SPHEREBOUND_EIGEN Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
else()
  include(FetchContent)
  FetchContent_Declare(eigen
    GIT_REPOSITORY https://gitlab.com/libeigen/eigen.git GIT_TAG 3.4.1 GIT_SHALLOW ON
    SOURCE_SUBDIR headers-only)
  FetchContent_MakeAvailable(eigen)
  set(SPHEREBOUND_EIGEN ${eigen_SOURCE_DIR})
endif()

# Settings for every target that sees the private headers. Never add -ffast-math: the proofs rely
# on IEEE arithmetic.
function(spherebound_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/cpp/src ${PROJECT_SOURCE_DIR}/cpp/include)
  target_include_directories(${target} SYSTEM PRIVATE ${SPHEREBOUND_EIGEN})
  target_compile_definitions(${target} PRIVATE EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W3 /bigobj $<$<BOOL:${SPHEREBOUND_WERROR}>:/WX>)
  else()
    target_compile_options(${target} PRIVATE -fno-math-errno -Wall -Wextra -Wshadow
      $<$<CONFIG:Debug>:-Og>
      $<$<BOOL:${SPHEREBOUND_WERROR}>:-Werror>)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # Collecting its garbage later saves GCC time.
    target_compile_options(${target} PRIVATE -Wno-ignored-attributes --param=ggc-min-heapsize=800000)
  endif()
endfunction()

# Most of the core is compiled once. These kernels, the loops that gain from wider vectors, are
# compiled for each instruction set. docs/architecture.md has the rules for them.
set(SPHEREBOUND_KERNELS
  linalg/rows linalg/tiles linalg/cholesky linalg/tridiagonal lowrank/sweep_rows lanes/lane_sweeper
  constrained/odd_sums cuts/sum_search cuts/triangle_scan heuristics/annealer_sweep
  proof/ellipsoid)
list(TRANSFORM SPHEREBOUND_KERNELS REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/cpp/src/\\1.cpp")

# For the instruction set that the remaining arguments select.
function(spherebound_add_kernels target)
  add_library(${target} OBJECT ${SPHEREBOUND_KERNELS})
  spherebound_configure(${target})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # Eigen's templates differ between instruction sets, so each has a namespace of its own.
  target_compile_definitions(${target} PRIVATE Eigen=Eigen_${target})
  target_compile_options(${target} PRIVATE ${ARGN})
  # Its two layouts give the same bits only if the compiler fuses no operation of its own accord.
  set_source_files_properties(${PROJECT_SOURCE_DIR}/cpp/src/lanes/lane_sweeper.cpp PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<NOT:$<BOOL:${MSVC}>>:-ffp-contract=off>)
  # GCC 12 warns of its own headers for AVX-512.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cpp/src/*.cpp)
list(REMOVE_ITEM sources ${SPHEREBOUND_KERNELS})
add_library(spherebound_common OBJECT ${sources})
spherebound_configure(spherebound_common)
if(SKBUILD_STATE STREQUAL "editable")
  # One file on its own is quickest to change.
  target_precompile_headers(spherebound_common PRIVATE <Eigen/Core> <chrono> <functional> <thread>)
else()
  # The folders of a group are compiled as one file, which shares the work of Eigen's templates.
  set_target_properties(spherebound_common PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(group "linalg|model|proof|presolve|task" "lowrank|lanes|constrained|engines|api"
      "projection|splitting|correlation" "cuts|heuristics" "search")
    set(members ${sources})
    list(FILTER members INCLUDE REGEX "/cpp/src/(${group})/.+$")
    string(REGEX MATCH "[a-z]+" name ${group})
    set_source_files_properties(${members} PROPERTIES UNITY_GROUP ${name})
  endforeach()
endif()

if(SPHEREBOUND_PYTHON)
  add_subdirectory(cpp/bindings)
endif()

# The library for C++ users, built for the instruction set that their own flags select.
if(NOT SKBUILD)
  spherebound_add_kernels(spherebound_kernels)
  add_library(spherebound_core STATIC
    $<TARGET_OBJECTS:spherebound_kernels> $<TARGET_OBJECTS:spherebound_common>)
  target_compile_features(spherebound_core PUBLIC cxx_std_20)
  target_include_directories(spherebound_core PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
  target_link_libraries(spherebound_core PUBLIC Threads::Threads)
  add_library(spherebound::core ALIAS spherebound_core)
  set_target_properties(spherebound_core PROPERTIES EXPORT_NAME core)

  include(CMakePackageConfigHelpers)
  include(GNUInstallDirs)
  set(destination ${CMAKE_INSTALL_LIBDIR}/cmake/spherebound)
  install(TARGETS spherebound_core EXPORT targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY cpp/include/ TYPE INCLUDE)
  install(EXPORT targets NAMESPACE spherebound:: FILE spherebound-targets.cmake
    DESTINATION ${destination})
  write_basic_package_version_file(spherebound-config-version.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES cpp/spherebound-config.cmake
    ${PROJECT_BINARY_DIR}/spherebound-config-version.cmake DESTINATION ${destination})
endif()
