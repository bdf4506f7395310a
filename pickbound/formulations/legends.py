"""What the indices of a model's variables stand for."""

from collections.abc import Callable
from typing import Any

Legend = dict[str, Callable[..., dict[str, Any]]]
"""By component: from an index to the instance's ids, each under the name of its role."""
