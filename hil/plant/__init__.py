"""The physics of vehicles, in floating point. It judges the control code, so it shares none of it."""
