"""A serial core whose matrix is loaded at run time: its limits, its program and its loader."""
