"""dimod's own files: what `to_file` writes, and the JSON of `to_serializable`."""

import io
import json
import os
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Hashable
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

import numpy as np

from spherebound._formats.parsed import Model
from spherebound._formats.source import Source
from spherebound._formats.text import FormatError
from spherebound._io.extras import require
from spherebound._io.files import check_expansion
from spherebound._model.dimod import dimod_statement
from spherebound._model.terms import ONE, Terms, constant_term, join_terms

MAGICS = (b"DIMODBQM", b"DIMODCQM", b"DIMODQM", b"DIMODDQM")
_JSON_MARK = re.compile(r'"(bqm_schema|quadratic_head|linear_biases)"\s*:')
# What loading may take, in bytes and seconds: for any file, and for each of its bytes.
_MEMORY = (2**30, 200)
_SECONDS = (60, 1e-5)


def looks_like_json(text: str) -> bool:
    return text[:100].lstrip().startswith("{") and _JSON_MARK.search(text) is not None


def parse_dimod(source: Source) -> Model:
    return _parse_binary(source.content) if source.content else _parse_json(source.text)


def _parse_json(text: str) -> Model:
    """Without dimod, which trusts the indices."""
    try:
        fields = json.loads(text)
    except json.JSONDecodeError as error:
        raise FormatError(error.lineno, f"the JSON is damaged or truncated: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
    if not isinstance(fields, dict) or fields.get("variable_type") not in ("BINARY", "SPIN"):
        raise ValueError('expected a BinaryQuadraticModel, with "variable_type" BINARY or SPIN')
    if not isinstance(fields.get("variable_labels"), list):
        raise ValueError('"variable_labels" is missing, or is not a list')
    labels = [_label(item) for item in fields["variable_labels"]]
    n = len(labels)
    linear, biases = _numbers(fields, "linear_biases", n), _numbers(fields, "quadratic_biases")
    heads, tails = (_numbers(fields, f"quadratic_{end}", len(biases)) for end in ("head", "tail"))
    if not np.isin(np.append(heads, tails), np.arange(n)).all() or (heads == tails).any():
        raise ValueError(f"each interaction must join two of the variables 0 to {n - 1}")
    parts = [
        Terms(heads.astype(np.int32), tails.astype(np.int32), biases),
        Terms(np.arange(n, dtype=np.int32), np.full(n, ONE, np.int32), linear),
        constant_term(_numbers({"offset": [fields.get("offset")]}, "offset").item()),
    ]
    domain: Any = fields["variable_type"].lower()
    return Model(n, None, join_terms(parts), "min", domain, None, labels)


def _label(item: Any, depth: int = 0) -> Hashable:
    if isinstance(item, dict) or depth > 50:
        raise ValueError("a label must be a name, a number or a list of those")
    return tuple(_label(part, depth + 1) for part in item) if isinstance(item, list) else item


def _numbers(fields: dict[str, Any], name: str, count: int | None = None) -> Any:
    items = fields.get(name)
    if not isinstance(items, list) or not set(map(type, items)) <= {int, float}:
        raise ValueError(f'"{name}" is missing, or holds something other than numbers')
    if count not in (None, len(items)):
        raise ValueError(f'"{name}" must have {count} numbers, not {len(items)}')
    try:
        return np.array(items, np.float64)
    except OverflowError:
        raise ValueError(f'"{name}" holds a number that is too large for float64') from None


def _parse_binary(content: bytes) -> Model:
    """In a process of its own, since a damaged file can crash dimod's compiled loader."""
    if find_spec("dimod") is None:
        require("dimod", "dimod")
    size = len(content)
    if content.startswith(b"DIMODCQM"):
        with (
            suppress(zipfile.BadZipFile, NotImplementedError),
            zipfile.ZipFile(io.BytesIO(content)) as archive,
        ):
            size = max(size, sum(member.file_size for member in archive.infolist()))
        check_expansion(size, len(content), "zip")
    command = [sys.executable, "-P", "-c", f"import {__name__} as m; m._load({size})"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    seconds = _SECONDS[0] + _SECONDS[1] * size
    try:
        done = subprocess.run(
            command,
            input=content,
            capture_output=True,
            env=environment,
            timeout=seconds,
            check=True,
        )
    except subprocess.SubprocessError:
        raise ValueError("dimod cannot load the file: it is damaged or truncated") from None
    answer: Model | str = pickle.loads(done.stdout)
    if isinstance(answer, str):
        raise ValueError(answer)
    return answer


def _load(size: int) -> None:
    """From standard input, to a pickle of the model or of the cause on standard output."""
    dimod = require("dimod", "dimod")
    with suppress(ImportError, OSError, ValueError), open("/proc/self/statm") as status:
        import resource

        limit = (
            int(status.read().split()[0]) * resource.getpagesize() + _MEMORY[0] + _MEMORY[1] * size
        )
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    content = sys.stdin.buffer.read()
    answer: Model | str
    file = io.BytesIO(content)
    model = dimod.serialization.fileview.load(file)
    try:
        # These hold a zip archive, which is not read from its start to its end.
        is_archive = content.startswith((b"DIMODCQM", b"DIMODDQM"))
        if content.count(content[:8]) > 1 if is_archive else file.read().strip():
            raise ValueError("there is more data after the model: save one in a file")
        answer = Model.of(dimod_statement(model))
    except (ValueError, TypeError) as error:
        answer = str(error)
    pickle.dump(answer, sys.stdout.buffer)
