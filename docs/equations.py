"""A MkDocs hook that turns equations into MathML, which browsers show without any script."""

import html
import logging
import re

from latex2mathml.converter import convert

log = logging.getLogger("mkdocs.hooks.equations")

# How pymdownx.arithmatex marks $...$ (a span) and $$...$$ (a div).
EQUATION = re.compile(r'<(span|div) class="arithmatex">(.*?)</\1>', re.DOTALL)
BAR = re.compile(r"<mo>(&#x0007C;|&#x02016;)</mo>")


def on_page_content(content, page, **_):
    """Convert a page's equations. One that fails gives a warning, which stops a strict build."""

    def render(match):
        tag, latex = match[1], html.unescape(match[2]).strip()
        try:
            mathml = _mathml(latex, "block" if tag == "div" else "inline")
        except Exception as error:  # The converter's errors share no narrower base.
            log.warning("%s: cannot render %s: %r", page.file.src_uri, latex, error)
            return match[0]
        return f'<{tag} class="equation">{mathml}</{tag}>'

    return EQUATION.sub(render, content)


def _mathml(latex, display):
    # The converter knows this layout only by the name that it has outside an equation.
    mathml = convert(latex.replace("{aligned}", "{align*}"), display=display)
    # Left to itself, a browser stretches and pads the two bars of |x| or ||x|| unequally.
    mathml = BAR.sub(r'<mo stretchy="false" lspace="0" rspace="0">\1</mo>', mathml)
    if unknown := re.search(r"\\[A-Za-z]+", mathml):
        raise ValueError(f"unknown command {unknown[0]}")
    return mathml
