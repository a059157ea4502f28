// The module spherebound._native._cpu: which build of the core this processor can run.
#include <Python.h>

#if defined(_M_X64)
#include <intrin.h>
#elif defined(__x86_64__)
#include <cpuid.h>
#endif

namespace {

#if defined(_M_X64) || defined(__x86_64__)
struct Registers {
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
};

Registers cpuid(unsigned leaf) {
  Registers r;
#if defined(_M_X64)
  __cpuidex(reinterpret_cast<int*>(&r), static_cast<int>(leaf), 0);
#else
  __cpuid_count(leaf, 0, r.eax, r.ebx, r.ecx, r.edx);
#endif
  return r;
}

unsigned saved_register_state() {
#if defined(_M_X64)
  return static_cast<unsigned>(_xgetbv(0));
#else
  unsigned low = 0, high = 0;
  __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
#endif
}

bool has_v3() {
  // SSE3, SSSE3, FMA, CMPXCHG16B, SSE4.1, SSE4.2, MOVBE, POPCNT, OSXSAVE, AVX, F16C
  constexpr unsigned kBasic = 1U | 1U << 9 | 1U << 12 | 1U << 13 | 1U << 19 | 1U << 20 | 1U << 22 |
                              1U << 23 | 1U << 27 | 1U << 28 | 1U << 29;
  constexpr unsigned kStructured = 1U << 3 | 1U << 5 | 1U << 8;  // BMI1, AVX2, BMI2
  constexpr unsigned kExtended = 1U << 5;                        // LZCNT
  constexpr unsigned kVectorState = 6;  // The system saves the XMM and YMM registers.
  return cpuid(0).eax >= 7 && (cpuid(1).ecx & kBasic) == kBasic &&
         (cpuid(7).ebx & kStructured) == kStructured && (cpuid(0x80000001).ecx & kExtended) != 0 &&
         (saved_register_state() & kVectorState) == kVectorState;
}

// Given v3.
bool has_v4() {
  // AVX-512 F, DQ, CD, BW and VL
  constexpr unsigned kStructured = 1U << 16 | 1U << 17 | 1U << 28 | 1U << 30 | 1U << 31;
  constexpr unsigned kVectorState = 0xe0;  // The system saves the masks and the ZMM registers.
  return (cpuid(7).ebx & kStructured) == kStructured &&
         (saved_register_state() & kVectorState) == kVectorState;
}

int count_levels() { return !has_v3() ? 1 : has_v4() ? 3 : 2; }
#else
int count_levels() { return 1; }
#endif

PyObject* levels(PyObject*, PyObject*) { return PyLong_FromLong(count_levels()); }

PyMethodDef methods[] = {
    {"levels", levels, METH_NOARGS, "How many of baseline, x86-64-v3 and x86-64-v4 run here."}, {}};
PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_cpu", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__cpu() { return PyModule_Create(&definition); }
