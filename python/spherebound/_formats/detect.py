"""Tells a file's format from its content, or from its name where that is not enough."""

from spherebound._formats import metis
from spherebound._formats.catalog import FORMATS
from spherebound._formats.foreign import refuse_lookalikes, refuse_text
from spherebound._formats.list_or_matrix import list_or_matrix
from spherebound._formats.matrices.layout import NotSquareError
from spherebound._formats.matrices.nested_lists import is_nested_list
from spherebound._formats.parsed import Bare, Model
from spherebound._formats.source import Source
from spherebound._formats.text import FormatError


def detect_and_parse(source: Source) -> tuple[str, Bare | Model]:
    if name := _by_its_signs(source):
        return name, FORMATS[name].parse(source)
    try:
        name = list_or_matrix(source)
        return name, FORMATS[name].parse(source)
    except ValueError as error:
        # It is no list or matrix either, so say what it was probably meant to be.
        refuse_lookalikes(source.text)
        if source.suffix in metis.SUFFIXES:
            _refuse_as_metis(source.text, error)
        if isinstance(error, NotSquareError) and not is_nested_list(source.text):
            error.args = (f"{error}; if this is a list, choose its columns with --columns",)
        raise


def _by_its_signs(source: Source) -> str | None:
    for name, row in FORMATS.items():
        if source.content.startswith(row.magics) or (row.mark and row.mark(source)):
            return name
    refuse_text(source.text, source.suffix)
    for name, row in FORMATS.items():
        if source.suffix in row.suffixes:
            return name
    return next((name for name, row in FORMATS.items() if row.shape and row.shape(source)), None)


def _refuse_as_metis(text: str, error: ValueError) -> None:
    try:
        metis.parse_metis(text)
    except FormatError as fault:
        place = f"line {error.line}: " if isinstance(error, FormatError) else ""
        cause = f"as METIS's format, {fault}; as a list or a matrix, {place}{error}"
        raise FormatError(fault.line, cause) from None
