"""The exception of this package, and diagnostics as text."""

from collections.abc import Iterable

from .shapes import Diagnostic


class Error(Exception):
    """The server refused a request, or could not be started or reached.

    `diagnostics` says why. `status` is the HTTP status of a refusal, or None.
    """

    def __init__(self, diagnostics: list[Diagnostic], status: int | None = None):
        super().__init__(diagnostics, status)
        self.diagnostics = diagnostics
        self.status = status

    def __str__(self) -> str:
        return format_diagnostics(self.diagnostics)


def error(message: str, hint: str | None = None, status: int | None = None) -> Error:
    """An error that belongs to no line of any file."""
    diagnostic = Diagnostic(
        severity="error",
        message=message,
        file=None,
        line=None,
        column=None,
        length=None,
        source=None,
        hint=hint,
    )
    return Error([diagnostic], status)


def format_diagnostics(diagnostics: Iterable[Diagnostic]) -> str:
    """Each with its place, its line of source and its hint, as in the terminal."""
    return "\n".join(line for each in diagnostics for line in _lines(each))


def _lines(diagnostic: Diagnostic) -> Iterable[str]:
    file, line, column = diagnostic["file"], diagnostic["line"], diagnostic["column"]
    place = f"{file}:{line}:{column}: " if file and line else ""
    yield f"{place}{diagnostic['severity']}: {diagnostic['message']}"
    if (source := diagnostic["source"]) and column:
        marks = " " * (column - 1) + "^" * (diagnostic["length"] or 1)
        yield f"  {line} | {source.expandtabs(1)}"
        yield f"  {' ' * len(str(line))} | {marks}"
    if diagnostic["hint"]:
        yield f"  help: {diagnostic['hint']}"
