"""Tables as Markdown and LaTeX, in which any name stays text."""

import re

from pickbound.studies.summaries import Summary

_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": "--",
}


def _one_line(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def markdown(summary: Summary, heading: str) -> str:
    def plain(text: str) -> str:
        text = _one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*|\[\]$~]|\b_|_\b)", r"\\\1", text)

    rule = ["---" if k < summary.names else "--:" for k in range(len(summary.header))]
    rows = [summary.header, rule, *([plain(cell) for cell in row] for row in summary.rows)]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join(filter(None, [f"## {heading}", table, plain(summary.note)])) + "\n"


def latex(summary: Summary, heading: str) -> str:
    def plain(text: str) -> str:
        return "".join(_LATEX.get(char, char) for char in _one_line(text))

    header, *rows = (
        " & ".join(map(plain, row)) + r" \\" for row in (summary.header, *summary.rows)
    )
    columns = "l" * summary.names + "r" * (len(summary.header) - summary.names)
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\small",
            rf"\caption{{{plain(f'{heading}. {summary.note}'.strip())}}}",
            rf"\begin{{tabular}}{{{columns}}}",
            *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}",
            r"\end{table}",
            "",
        ]
    )
