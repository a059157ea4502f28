// Gives the bindings, which are compiled once, the name of one instruction set's module.
#include <Python.h>

PyMODINIT_FUNC PyInit__core();

PyMODINIT_FUNC SPHEREBOUND_ENTRY() { return PyInit__core(); }
