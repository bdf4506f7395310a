"""Optional dependencies."""

from importlib.util import find_spec

from pickbound.instances.errors import InputError


class MissingExtra(InputError, ImportError):
    pass


def require(extra: str, *modules: str) -> None:
    for module in modules:
        if find_spec(module) is None:
            how = f"in a clone of pickbound, run: pip install '.[{extra}]'"
            raise MissingExtra(f"this needs {module}, which the {extra} extra installs; {how}")
