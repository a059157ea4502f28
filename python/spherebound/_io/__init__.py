"""Reading and writing bytes, showing results, and loading optional packages."""
