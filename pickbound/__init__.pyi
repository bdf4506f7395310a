# The one list of the public names: type checkers read it, and so does `__init__.py`.

from pickbound import formulations as formulations
from pickbound.api import check as check
from pickbound.api import read_result as read_result
from pickbound.api import solve as solve
from pickbound.api import write as write
from pickbound.certificates.certify import certify as certify
from pickbound.certificates.verify import verify as verify
from pickbound.instance_sets.certificate import Certificate as Certificate
from pickbound.instance_sets.certificate import read_certificate as read_certificate
from pickbound.instance_sets.gathering import sweep as sweep
from pickbound.instance_sets.library import library as library
from pickbound.instance_sets.library import load as load
from pickbound.instances.base import Instance as Instance
from pickbound.instances.base import Verdict as Verdict
from pickbound.instances.batching import BatchingInstance as BatchingInstance
from pickbound.instances.deadlines import DeadlinesInstance as DeadlinesInstance
from pickbound.instances.errors import InputError as InputError
from pickbound.instances.formats import read as read
from pickbound.instances.ftsp import FtspInstance as FtspInstance
from pickbound.instances.generators import generate as generate
from pickbound.instances.layouts import AislesLayout as AislesLayout
from pickbound.instances.layouts import GraphLayout as GraphLayout
from pickbound.instances.layouts import MatrixLayout as MatrixLayout
from pickbound.instances.layouts import ShelvesLayout as ShelvesLayout
from pickbound.instances.mprrp import MprrpInstance as MprrpInstance
from pickbound.instances.mtsr import MtsrInstance as MtsrInstance
from pickbound.instances.routing import RoutingInstance as RoutingInstance
from pickbound.papers.reproducing import reproduce as reproduce
from pickbound.picking import Saving as Saving
from pickbound.picking import pick_list as pick_list
from pickbound.picking import saving as saving
from pickbound.plots.picture import plot as plot
from pickbound.runtime.result import Progress as Progress
from pickbound.runtime.result import Result as Result
from pickbound.studies.bench import bench as bench
from pickbound.studies.study import Study as Study
from pickbound.studies.study import read_study as read_study
from pickbound.tables.importing import from_tables as from_tables
from pickbound.tables.importing import split_tables as split_tables

__version__: str
