"""One module per peer: how to run it, and how to read its time and its answer."""
