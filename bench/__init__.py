"""Benchmarks of spherebound beside its peers. Run `python -m bench --help`."""
