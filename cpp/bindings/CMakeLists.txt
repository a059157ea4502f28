find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/(cpu|entry)\\.cpp$")
add_library(spherebound_bindings OBJECT ${sources})
spherebound_configure(spherebound_bindings)
target_link_libraries(spherebound_bindings PRIVATE pybind11::module)
set_target_properties(spherebound_bindings PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(NOT MSVC)
  # Further optimisation of pybind11's templates doubles their build time, and gains nothing.
  target_compile_options(spherebound_bindings PRIVATE $<$<CONFIG:Release>:-Og>)
  # AddressSanitizer does not see glibc's jump, and would trip over the frames that it leaves behind.
  set_source_files_properties(hold.cpp PROPERTIES
    COMPILE_OPTIONS "-fno-exceptions;-fno-sanitize=address" SKIP_UNITY_BUILD_INCLUSION ON)
endif()

# Each instruction set gets a module of its own, with hidden symbols, so that no code for a later
# processor can be reached from the module for an earlier one. They differ only in their kernels.
function(spherebound_add_module isa name)
  if(NOT isa IN_LIST isas)
    return()
  endif()
  spherebound_add_kernels(${name}_kernels ${ARGN})
  Python_add_library(_core_${name} MODULE WITH_SOABI entry.cpp)
  spherebound_configure(_core_${name})
  target_compile_definitions(_core_${name} PRIVATE SPHEREBOUND_ENTRY=PyInit__core_${name})
  target_link_libraries(_core_${name} PRIVATE
    ${name}_kernels spherebound_common spherebound_bindings Threads::Threads)
  install(TARGETS _core_${name} DESTINATION spherebound/_native)
endfunction()

Python_add_library(_cpu MODULE WITH_SOABI cpu.cpp)
spherebound_configure(_cpu)
install(TARGETS _cpu DESTINATION spherebound/_native)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
#if !defined(__x86_64__) && !defined(_M_X64)
#error
#endif
int main() {}" SPHEREBOUND_X86_64)

set(isas baseline)
if(SPHEREBOUND_X86_64)
  list(APPEND isas x86-64-v3 x86-64-v4)
endif()
if(SPHEREBOUND_ISA STREQUAL "best")
  # What the import would choose on this machine.
  include(CheckCXXSourceRuns)
  set(isas baseline)
  foreach(level 3 4)
    check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"x86-64-v${level}\"); }"
      SPHEREBOUND_RUNS_V${level})
    if(SPHEREBOUND_RUNS_V${level})
      set(isas x86-64-v${level})
    endif()
  endforeach()
elseif(SPHEREBOUND_ISA IN_LIST isas)
  set(isas ${SPHEREBOUND_ISA})
elseif(NOT SPHEREBOUND_ISA STREQUAL "all")
  message(FATAL_ERROR "SPHEREBOUND_ISA must be all, best or one of: ${isas}")
endif()

spherebound_add_module(baseline baseline)
if(MSVC)
  spherebound_add_module(x86-64-v3 v3 /arch:AVX2)
  spherebound_add_module(x86-64-v4 v4 /arch:AVX512)
else()
  spherebound_add_module(x86-64-v3 v3 -march=x86-64-v3)
  # The kernels say where 512 bits win. The compiler's own loops are mostly too short for them.
  spherebound_add_module(x86-64-v4 v4 -march=x86-64-v4 -mprefer-vector-width=256)
endif()
