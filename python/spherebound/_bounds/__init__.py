"""Bounds on v(alpha), one at a time or in batches."""
