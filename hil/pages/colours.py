"""The colours of every report."""

INK = "#1d2733"
GREY = "#8793a1"
BLUE = "#1565c0"
GREEN = "#2e7d32"
AMBER = "#b26a00"
RED = "#c62828"
