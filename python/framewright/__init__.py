"""A client for the Framewright render server.

>>> with framewright.serve("scenes") as server:
...     picture = server.frame("bloom", time=1)
"""

from .errors import Error
from .frame import Frame
from .scene import Comparison, Draft, Scene
from .server import Server, connect, serve
from .shapes import Clock, Diagnostic, Explanation, Finding, Query, Tolerance

__all__ = [
    "Clock",
    "Comparison",
    "Diagnostic",
    "Draft",
    "Error",
    "Explanation",
    "Finding",
    "Frame",
    "Query",
    "Scene",
    "Server",
    "Tolerance",
    "connect",
    "serve",
]
