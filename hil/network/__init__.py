"""The network file, and the guideway that is laid out from it."""
