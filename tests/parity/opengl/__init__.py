"""The part of the scene format that the parity scenes use, as plain OpenGL calls."""

from typing import Any

Table = dict[str, Any]
"""A TOML table."""
