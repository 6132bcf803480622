"""The methods of `find` that search a simpler problem, and prove its answer for the problem as it was written."""
