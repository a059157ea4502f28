"""Makes pages that are written for GitHub's Markdown work on the site too.

Formulas become MathML while the site is built, so a browser needs no script to show them.
"""

import html
import re

from latex2mathml.converter import convert

_MATH_FENCE = re.compile(r"^```math\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, **_: object) -> str:
    return _MATH_FENCE.sub(r"$$\n\1$$", markdown)


def on_page_content(content: str, **_: object) -> str:
    return _FORMULA.sub(_as_mathml, content)


def _as_mathml(found: re.Match[str]) -> str:
    tag, latex = found[1], html.unescape(found[2]).strip()
    mathml = convert(latex, display="block" if tag == "div" else "inline")
    # The converter passes a command that it does not know through as text.
    if "\\" in mathml:
        raise ValueError(f"cannot typeset the formula {latex!r}")
    return f'<{tag} class="formula">{mathml}</{tag}>'
