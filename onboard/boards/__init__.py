"""The hardware layers. `wiring` and `operation` serve every board, and `mcu` every microcontroller."""
