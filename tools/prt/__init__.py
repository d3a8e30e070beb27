"""The `prt` command."""
