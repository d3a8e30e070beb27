"""The release that this code is of."""

RELEASE = "0.2.0"
"""As in pyproject.toml. An editable install's metadata keeps the old number after a pull, and would mislabel boards."""
