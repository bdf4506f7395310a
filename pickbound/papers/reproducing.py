"""Running a paper's experiment."""

from collections.abc import Callable, Iterable
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from pickbound.instance_sets.gathering import Source, gather
from pickbound.instances.errors import InputError, require_known, unknown
from pickbound.papers.experiment import SCALES, Runs, Setting
from pickbound.studies.bench import run_study, settings_of
from pickbound.studies.report import Section
from pickbound.studies.study import Study

_MEGABYTES = 4096


class Paper(NamedTuple):
    problem: str
    authors: str


PAPERS = {
    "pkt-pso": Paper("routing", "Bertolini, Mezzogori and Zammori"),
    "gro": Paper("ftsp", "De Assis et al."),
    "batching": Paper("batching", "Görener"),
    "mprrp": Paper("mprrp", "Nguyen, Nguyen and Do"),
    "mtsr": Paper("mtsr", "Shao, Li, Kang and Yang"),
}
"""The module of each is named after its problem, and has `experiment(setting)`."""
_ALIASES = {"routing": "pkt-pso", "ftsp": "gro", "h-alns": "mtsr"}


def reproduce(
    paper: str,
    out: str | PathLike[str],
    instances: Source | Iterable[Source] | None = None,
    *,
    scale: str = "quick",
    jobs: int = 1,
    on_progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Run a paper's experiment as a study, whose report has the paper's tables and figures.

    The same call resumes it.

    Parameters
    ----------
    paper
        ``pkt-pso``, ``gro``, ``batching``, ``mprrp`` or ``mtsr``.
    instances
        Files or folders to use in place of generated instances of the paper's shape.
    scale
        ``full`` is the paper's protocol, ``quick`` takes minutes, and ``tiny`` only tries it out.
    """
    name = str(paper).lower().replace("_", "-")
    if (name := _ALIASES.get(name, name)) not in PAPERS:
        raise InputError(unknown("paper", paper, PAPERS))
    require_known("scale", scale, SCALES)
    problem, authors = PAPERS[name]
    given = None if instances is None else gather(instances)
    for entry in given or ():
        if entry.instance.problem != problem:
            cause = f"is an instance of {entry.instance.problem}, and {name} is about {problem}"
            raise InputError(cause, file=entry.key)
        if (reason := entry.instance._plain_infeasibility()) is not None:
            raise InputError(f"is infeasible: {reason}", file=entry.key)
    parts, present = import_module(f"pickbound.papers.{problem}").experiment(Setting(scale, given))

    def sections(study: Study) -> dict[str, Section]:
        return {authors: present(Runs(study.rows))}

    settings = settings_of(None, None, None, _MEGABYTES) | {"paper": name, "scale": scale}
    return run_study(parts, Path(out), settings, jobs, None, on_progress, sections)
