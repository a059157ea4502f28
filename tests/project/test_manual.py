"""The manual's examples run, page by page and in order, and its links lead somewhere."""

import pkgutil
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import matplotlib
import pytest

import spherebound as sb
from spherebound._cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Their examples have a test of their own.
APPLICATIONS = sorted(ROOT.glob("docs/applications/*.md"))
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        for command in re.findall(r"^ *spherebound (.*)", code, re.MULTILINE):
            assert main(shlex.split(command)) == 0


def test_the_readme_prints_what_its_comments_say(capsys):
    code = BLOCK.search((ROOT / "README.md").read_text("utf-8"))[2]
    exec(code, {})
    comments = re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE)
    assert comments
    assert capsys.readouterr().out.splitlines() == comments


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    """As GitHub and the site make them from the headings."""
    titles = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES + APPLICATIONS, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / (path or page.name)
        assert target.exists()
        assert not anchor or anchor in anchors_of(target)


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: (.*)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.MULTILINE)
    found = pkgutil.walk_packages(sb.__path__, "spherebound.")
    for module in ["spherebound", *(m.name for m in found if "._" not in m.name)]:
        assert {f"{module}.{name}" for name in import_module(module).__all__} <= set(listed)


def test_the_pages_that_the_source_names_exist():
    folders = ("bench", "cpp", "python", "tests")
    suffixes = (".cpp", ".hpp", ".py")
    sources = [p for name in folders for p in (ROOT / name).rglob("*") if p.suffix in suffixes]
    named = {
        page for p in sources for page in re.findall(r"docs/[\w/-]+\.md", p.read_text("utf-8"))
    }
    assert named
    assert not [page for page in named if not (ROOT / page).exists()]
