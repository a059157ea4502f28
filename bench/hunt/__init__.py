"""A hunt for false bounds: hostile problems, held to enumeration in exact arithmetic."""
