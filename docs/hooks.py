"""Turns the manual's LaTeX into MathML while it is built, so that its pages need no script."""

import re

from latex2mathml.converter import convert

_PARTS = re.compile(r"```math\n(?P<block>.*?)```|```.*?```|`[^`\n]*`|\$(?P<inline>[^$\n]+)\$", re.S)


def on_page_markdown(markdown: str, **_: object) -> str:
    def rendered(match: re.Match[str]) -> str:
        if match["block"]:
            return f'<div style="overflow-x: auto">{convert(match["block"], display="block")}</div>'
        return convert(match["inline"]) if match["inline"] else match[0]

    return _PARTS.sub(rendered, markdown)
