"""Boards without hardware: built firmware under the real MicroPython, against stand-ins for its ports."""
