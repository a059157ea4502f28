"""Boolean points: the exact solver, and the path to alpha < 0."""
