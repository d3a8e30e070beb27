"""Planning: what stations, lines and networks can carry, and the tools that make and check network files."""
