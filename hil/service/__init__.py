"""The central controller as a service in real time, for real and virtual vehicles, with its state in SQLite."""
