"""Every public name is described in its docstring, and has an example that runs."""

import dataclasses
import doctest
import enum
import importlib
import inspect
import pkgutil
import re

import matplotlib.pyplot as plt
import pytest

import spherebound as sb

SECTION = re.compile(r"^([A-Z]\w+):\n((?:(?: .*)?\n)*)", re.MULTILINE)
ENTRY = re.compile(r"^    \**(\w+)(?: \(.*?\))?:\s+\S", re.MULTILINE)


def public_items():
    """Each public name, with the object that holds its docstring."""
    found = pkgutil.walk_packages(sb.__path__, "spherebound.")
    for path in ["spherebound", *(m.name for m in found if "._" not in m.name)]:
        module = importlib.import_module(path)
        yield path, module
        for name in module.__all__:
            item = getattr(module, name)
            yield f"{path}.{name}", item
            for member, value in vars(item).items() if inspect.isclass(item) else ():
                is_code = isinstance(value, property) or inspect.isroutine(getattr(item, member))
                if is_code and not member.startswith("_"):
                    yield f"{path}.{name}.{member}", getattr(item, member)


ITEMS = dict(public_items())
CLASSES = [name for name, item in ITEMS.items() if inspect.isclass(item)]
FUNCTIONS = [name for name, item in ITEMS.items() if inspect.isroutine(item)]


def text_of(name):
    """Its own docstring: an inherited one does not count."""
    return inspect.cleandoc(ITEMS[name].__doc__ or "") + "\n"


def sections_of(name):
    return dict(SECTION.findall(text_of(name)))


def entries_of(name, section):
    return ENTRY.findall(sections_of(name).get(section, ""))


def code_of(name):
    return "".join(each.source for each in doctest.DocTestParser().get_examples(text_of(name)))


def parameters_of(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


@pytest.mark.parametrize("name", [name for name in ITEMS if code_of(name)])
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    example = doctest.DocTestParser().get_doctest(text_of(name), {}, name, None, None)
    assert not any(step.options.get(doctest.SKIP) for step in example.examples)
    report = []
    result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    plt.close("all")
    assert not result.failed, "".join(report)


@pytest.mark.parametrize("name", ITEMS)
def test_it_has_a_description_and_an_example(name):
    """A member may be shown in the example of its class. A module needs one if it has no names."""
    item = ITEMS[name]
    owner, _, member = name.rpartition(".")
    assert text_of(name).strip()
    if inspect.ismodule(item):
        assert code_of(name) or item.__all__ or hasattr(item, "__path__")
    else:
        assert code_of(name) or (owner in CLASSES and re.search(rf"\.{member}\b", code_of(owner)))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_arguments_and_its_result(name):
    assert entries_of(name, "Args") == parameters_of(ITEMS[name])
    if inspect.signature(ITEMS[name]).return_annotation not in (None, "None"):
        assert sections_of(name).get("Returns", "").strip()


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_arguments_and_its_attributes(name):
    item = ITEMS[name]
    if issubclass(item, enum.Enum):
        attributes = set(item.__members__)
    else:
        fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
        attributes = {*vars(item), *(field.name for field in fields)}
    wanted = {each for each in attributes if each[0] != "_" and f"{name}.{each}" not in ITEMS}
    assert wanted <= set(entries_of(name, "Attributes"))
    # Users never build a result, so only a class that its own example calls has arguments.
    if "__init__" in vars(item) and re.search(rf"\b{item.__name__}\(", code_of(name)):
        assert entries_of(name, "Args") == parameters_of(item)
