"""The one list of the problems. All else about a problem is found by its name."""

from pickbound.instances.base import Instance
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.mprrp import MprrpInstance
from pickbound.instances.mtsr import MtsrInstance
from pickbound.instances.routing import RoutingInstance

KINDS: dict[str, type[Instance]] = {
    kind.problem: kind
    for kind in (
        RoutingInstance,
        FtspInstance,
        BatchingInstance,
        DeadlinesInstance,
        MprrpInstance,
        MtsrInstance,
    )
}
