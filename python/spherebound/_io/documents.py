"""The JSON files that we write and read back, each marked with its kind and version."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

from spherebound._io.files import check_size, read_bytes, write_atomically

_T = TypeVar("_T")


def save_document(
    path: str | os.PathLike[str], kind: str, version: int, fields: dict[str, Any]
) -> None:
    import json

    marked = {"format": f"spherebound-{kind}", "version": version, **fields}
    lines = (f'  "{name}": {json.dumps(item, allow_nan=False)}' for name, item in marked.items())
    content = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    check_size(len(content))  # What could not be read back must not replace what can.
    write_atomically(path, content)


def load_document(
    path: str | os.PathLike[str], kind: str, version: int, parse: Callable[[dict[str, Any]], _T]
) -> _T:
    """Reads the versions from 1 to this one. `parse` gets the fields, "version" among them.

    Its ValueError, like any other fault, gets the name of the file.
    """
    import json

    try:
        fields = json.loads(read_bytes(os.fspath(path)), object_pairs_hook=_unique_fields)
        if not isinstance(fields, dict) or fields.pop("format", None) != f"spherebound-{kind}":
            raise ValueError(f'its "format" is not "spherebound-{kind}"')
        found = fields.get("version")
        if type(found) is not int or not 1 <= found <= version:
            raise ValueError(f"its version is {found!r:.20}, and this release reads 1 to {version}")
        return parse(fields)
    except (ValueError, OverflowError, RecursionError) as error:
        raise ValueError(f"cannot read {os.fspath(path)!r} as a {kind}: {error}") from None


def _unique_fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a field is given twice")
    return fields
