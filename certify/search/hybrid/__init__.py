"""The methods of `find` for modes and jumps. Each gives a set for every mode."""
