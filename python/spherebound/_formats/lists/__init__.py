"""Lists of edges or terms, one on each line."""
