"""Warehouse order picking with proven lower bounds.

The names in ``__all__``, and in that of ``formulations`` and ``training``, are public; the rest may
change. They load on first use, so that ``pickbound --help`` does not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pickbound.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from pickbound import formulations
    from pickbound.api import check, read_result, solve, write
    from pickbound.certificates.certify import certify
    from pickbound.certificates.library import library, load
    from pickbound.certificates.record import Certificate, read_certificate
    from pickbound.certificates.sources import sweep
    from pickbound.certificates.verify import verify
    from pickbound.instances.base import Instance, Verdict
    from pickbound.instances.batching import BatchingInstance
    from pickbound.instances.errors import InputError
    from pickbound.instances.formats import read
    from pickbound.instances.ftsp import FtspInstance
    from pickbound.instances.generators import generate
    from pickbound.instances.layouts import AislesLayout, GraphLayout, MatrixLayout, ShelvesLayout
    from pickbound.instances.mprrp import MprrpInstance
    from pickbound.instances.mtsr import MtsrInstance
    from pickbound.instances.routing import RoutingInstance
    from pickbound.picking import Saving, pick_list, saving
    from pickbound.plots.picture import plot
    from pickbound.runtime.result import Progress, Result
    from pickbound.studies.bench import bench
    from pickbound.studies.study import Study, read_study
    from pickbound.tables.importing import from_tables, split_tables

__all__ = [
    "AislesLayout",
    "BatchingInstance",
    "Certificate",
    "FtspInstance",
    "GraphLayout",
    "InputError",
    "Instance",
    "MatrixLayout",
    "MprrpInstance",
    "MtsrInstance",
    "Progress",
    "Result",
    "RoutingInstance",
    "Saving",
    "ShelvesLayout",
    "Study",
    "Verdict",
    "bench",
    "certify",
    "check",
    "formulations",
    "from_tables",
    "generate",
    "library",
    "load",
    "pick_list",
    "plot",
    "read",
    "read_certificate",
    "read_result",
    "read_study",
    "saving",
    "solve",
    "split_tables",
    "sweep",
    "verify",
    "write",
]

_HOMES = {
    "plots.picture": ("plot",),
    "picking": ("Saving", "pick_list", "saving"),
    "tables.importing": ("from_tables", "split_tables"),
    "studies.study": ("Study", "read_study"),
    "studies.bench": ("bench",),
    "certificates.verify": ("verify",),
    "certificates.sources": ("sweep",),
    "certificates.record": ("Certificate", "read_certificate"),
    "certificates.library": ("library", "load"),
    "certificates.certify": ("certify",),
    "api": ("check", "read_result", "solve", "write"),
    "instances.base": ("Instance", "Verdict"),
    "instances.batching": ("BatchingInstance",),
    "instances.errors": ("InputError",),
    "instances.formats": ("read",),
    "instances.ftsp": ("FtspInstance",),
    "instances.generators": ("generate",),
    "instances.layouts": ("AislesLayout", "GraphLayout", "MatrixLayout", "ShelvesLayout"),
    "instances.mprrp": ("MprrpInstance",),
    "instances.mtsr": ("MtsrInstance",),
    "instances.routing": ("RoutingInstance",),
    "runtime.result": ("Progress", "Result"),
}


def __getattr__(name: str) -> Any:
    if name == "formulations":
        return import_module("pickbound.formulations")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pickbound.{module}"), name)
    raise AttributeError(f"module 'pickbound' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
