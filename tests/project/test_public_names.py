"""What is public is a promise: a line of the pinned list may be extended, never taken back."""

import argparse
import dataclasses
import enum
import importlib
import inspect
import pkgutil
from pathlib import Path

import spherebound as sb
from spherebound._cli import COMMANDS

PINNED = Path(__file__).parents[1] / "samples" / "public-names.txt"
BUILT_BY_USERS = ("Problem", "Constraint")


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def describe(name, item):
    if not inspect.isclass(item):
        yield name + signature(item)
    elif issubclass(item, enum.Enum):
        yield f"{name}: {' '.join(f'{member.name}={member.value}' for member in item)}"
    else:
        yield name + (signature(item) if item.__name__ in BUILT_BY_USERS else "")
        fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
        for member in sorted({*vars(item), *(field.name for field in fields)}):
            if not member.startswith("_"):
                value = getattr(item, member, None)
                yield f"{name}.{member}{signature(value) if inspect.isroutine(value) else ''}"


def public_lines():
    found = pkgutil.walk_packages(sb.__path__, "spherebound.")
    for module in ["spherebound", *(m.name for m in found if "._" not in m.name)]:
        loaded = importlib.import_module(module)
        for name in loaded.__all__:
            yield from describe(f"{module}.{name}", getattr(loaded, name))
    for name, command in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        command.configure(parser)
        words = (
            word for action in parser._actions for word in action.option_strings or [action.metavar]
        )
        yield f"$ spherebound {name} {' '.join(words)}"


def test_the_public_names_and_signatures():
    assert list(public_lines()) == PINNED.read_text().splitlines()


def test_the_package_has_no_other_name():
    names = {name for name in vars(sb) if not name.startswith("_")}
    assert names - {"interop", "plot", "reference"} == set(sb.__all__)
