find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# Each instruction set gets a module of its own, with hidden symbols: Eigen's templates, built for
# two of them in one binary, would break the one-definition rule.
function(spherebound_add_module name isa)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/cpu\\.cpp$")
  spherebound_add_core(${name}_static ${ARGN})
  pybind11_add_module(${name} NO_EXTRAS ${sources})
  spherebound_configure(${name})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_definitions(${name} PRIVATE SPHEREBOUND_MODULE=${name} SPHEREBOUND_ISA="${isa}")
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(${name} PRIVATE ${name}_static)
  install(TARGETS ${name} DESTINATION spherebound/_native)
endfunction()

Python_add_library(_cpu MODULE WITH_SOABI cpu.cpp)
spherebound_configure(_cpu)
install(TARGETS _cpu DESTINATION spherebound/_native)

spherebound_add_module(_core_baseline baseline)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
#if !defined(__x86_64__) && !defined(_M_X64)
#error
#endif
int main() {}" SPHEREBOUND_X86_64)
if(SPHEREBOUND_X86_64)
  spherebound_add_module(_core_v3 x86-64-v3 $<IF:$<BOOL:${MSVC}>,/arch:AVX2,-march=x86-64-v3>)
endif()
