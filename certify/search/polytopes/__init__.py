"""The methods of `find` that give a polyhedron. Each entry takes the search, and gives None if it fails."""
