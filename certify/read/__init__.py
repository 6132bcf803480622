"""From what people write to an exact claim. No user text reaches eval, sympy or flint."""
