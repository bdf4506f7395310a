"""JSON text: parsed strictly, and printed so that people can read it."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from pickbound.instances.errors import InputError, shown

MOST_NESTING = 50

_WIDTH = 100
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NO_BRACKETS = bytes(set(range(256)) - set(b"[{]}"))


def looks_like_json(text: str) -> bool:
    """Also for JSON behind a comment or a fence, so that the message can point at that."""
    return text.lstrip().startswith(("{", "[")) or '"format"' in text[:1000]


def parse_json(text: str) -> Any:
    """The parsed value. NaN is let through, for the field that holds it to name its place."""
    # Brackets within strings do not count, but are only looked for if it might matter.
    if _depth(text) > MOST_NESTING and _depth(_STRING.sub("", text)) > MOST_NESTING:
        raise InputError(f"not usable JSON: it is nested too deeply, beyond {MOST_NESTING} levels")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON: {error.msg.removesuffix(' at')}", place) from None
    except RecursionError:
        raise InputError("not usable JSON: it is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("not usable JSON: a number has thousands of digits") from None


def _depth(text: str) -> int:
    brackets = text.encode(errors="replace").translate(_STEPS, _NO_BRACKETS)
    return int(np.frombuffer(brackets, np.int8).cumsum(dtype=np.int32).max(initial=0))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError("stands twice in one object", f"key {shown(key)}")
    return result


def format_json(value: Any) -> str:
    """The value with one line for each row, point or short list."""
    return _formatted(value, "") + "\n"


def _formatted(value: Any, indent: str) -> str:
    flat = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if len(indent) + len(flat) <= _WIDTH:
        return flat
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{_formatted(k, inner)}: {_formatted(v, inner)}" for k, v in value.items()]
    elif isinstance(value, list) and any(issubclass(t, list | dict) for t in {*map(type, value)}):
        lines = [_formatted(item, inner) for item in value]
    else:
        return flat
    return f"{flat[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{flat[-1]}"
