"""The nearest correlation matrix."""
