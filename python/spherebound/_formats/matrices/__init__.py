"""Square matrices, for `read` and for `spherebound nearest` alike."""
