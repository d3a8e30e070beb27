"""`prt compile`: the hot modules, turned into C by mypyc. `hil.compiled` loads the result."""
