"""The checker's modules as one file."""

import ast
from pathlib import Path

from pickbound import checker

_MODULES = ("reading", "distances", "cycles", "linear", "tours", "loads", "schedules", "command")


def checker_source() -> str:
    imports: dict[str, set[str]] = {}
    parts, about = [], ""
    for name in _MODULES:
        text = Path(checker.__file__).with_name(f"{name}.py").read_text(encoding="utf-8")
        tree = ast.parse(text)
        heads = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
        for node in heads:
            if isinstance(node, ast.Import):
                imports[f"import {node.names[0].name}"] = set()
            elif not str(node.module).startswith("pickbound"):
                names = imports.setdefault(f"from {node.module} import ", set())
                names.update(alias.name for alias in node.names)
        about = ast.get_docstring(tree, clean=False) or ""
        body = "\n".join(text.splitlines()[heads[-1].end_lineno :]).strip()
        parts.append(f"# ---- {about.splitlines()[0]}\n\n{body}")
    lines = sorted(imports, key=lambda line: (line.startswith("from"), line))
    head = "\n".join(line + ", ".join(sorted(imports[line])) for line in lines)
    return "\n\n\n".join([f'"""{about}"""\n\n{head}', *parts]) + "\n"
