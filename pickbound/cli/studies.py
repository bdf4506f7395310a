"""The commands for many instances: bench, reproduce, data, certify, verify and library."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import pickbound
from pickbound.cli import output
from pickbound.cli.options import Params, Quiet, TimeLimit, named, pairs
from pickbound.instances.errors import InputError

Sources = Annotated[
    list[str] | None,
    typer.Argument(help="Instance files, folders of them, or names such as library:mtsr."),
]
Out = Annotated[Path, typer.Option("--out", "--output", "-o", help="The folder to write to.")]
Generate = Annotated[
    str | None, typer.Option(metavar="PROBLEM", help="Draw instances of this problem.")
]
Count = Annotated[int, typer.Option(help="How many to draw, for each value of a sweep.")]
Jobs = Annotated[int, typer.Option("--jobs", "-j", help="Local processes.")]
FirstSeed = Annotated[int, typer.Option(help="The first seed of the generator.")]
Sweep = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=A,B,...", help="A parameter of the generator to vary."),
]


def bench(
    out: Out,
    sources: Sources = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--methods",
            "--method",
            "-m",
            help="Such as auto,mip[warm_start=false],module:function.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(help="Runs of each method on each instance.")] = 1,
    time_limit: TimeLimit = 60.0,
    iterations: Annotated[int | None, typer.Option(help="Limit on search iterations.")] = None,
    solutions: Annotated[
        list[str] | None, typer.Option(metavar="[LABEL=]DIR", help="A folder of your solutions.")
    ] = None,
    initial: Annotated[
        str | None,
        typer.Option(help="A warm start for ours: a method, module:function or a folder."),
    ] = None,
    jobs: Jobs = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    hard_limit: Annotated[float | None, typer.Option(help="Seconds until a run is killed.")] = None,
    memory_limit: Annotated[float, typer.Option(help="Megabytes at which it is killed.")] = 4096,
    generate: Generate = None,
    count: Count = 1,
    seed: FirstSeed = 0,
    param: Params = None,
    sweep: Sweep = None,
    quiet: Quiet = False,
) -> None:
    """Compare methods on many instances; write tables and a report.

    The same command resumes. The exit code is 1 if a bound contradicts a solution.
    """
    from pickbound.cli.progress import counting
    from pickbound.studies.summaries import grouped, overview

    with _remarks(), counting(quiet, "runs") as on_progress:
        study = pickbound.bench(
            _all(sources, generate, count, seed, param, sweep),
            out,
            methods or "auto",
            seeds=seeds,
            time_limit=time_limit,
            iterations=iterations,
            solutions=solutions,
            initial=initial,
            jobs=jobs,
            scheduler=scheduler,
            hard_limit=hard_limit,
            memory_limit=memory_limit,
            on_progress=on_progress,
        )
    for (problem,), rows in grouped(study.rows, "problem").items():
        table = overview(rows, by_class=False)
        print(f"{problem}\n{output.columns([table.header, *table.rows])}\n")
    _conclude(study, out)


def _conclude(study: "pickbound.Study", out: Path) -> None:
    from pickbound.studies.store import CRASHES
    from pickbound.studies.summaries import FAILED

    if failed := [row for row in study.rows if row["status"] in FAILED]:
        first = "{method} on {file}: {status}: {message}".format(**failed[0])
        print(f"{len(failed)} runs failed; the first is {output.printable(first)}")
    if any(row["status"] == "crashed" for row in failed):
        print(f"Tracebacks are in {out / CRASHES}; the same command tries crashed runs again.")
    if not study.contradictions and all(row["best_bound"] is None for row in study.rows):
        print("There are no gaps without a bound: add the method auto, or a reference.csv.")
    print(f"See {out / 'report.html'}")
    for text in study.contradictions:
        typer.echo(f"pickbound: contradiction: {output.printable(text)}", err=True)
    raise typer.Exit(1 if study.contradictions else 0)


def reproduce(
    paper: Annotated[str, typer.Argument(help="pkt-pso, gro, batching, mprrp or mtsr.")],
    out: Out,
    instances: Annotated[
        list[str] | None, typer.Argument(help="Files or folders, in place of generated instances.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="The paper's own scale.")] = False,
    tiny: Annotated[bool, typer.Option("--tiny", help="Only try it out.")] = False,
    jobs: Jobs = 1,
    quiet: Quiet = False,
) -> None:
    """Run a paper's experiment; write its tables and figures, with our bounds beside them.

    The same command resumes.
    """
    from pickbound.cli.progress import counting

    if full and tiny:
        raise InputError("give one of --full and --tiny")
    scale = "full" if full else "tiny" if tiny else "quick"
    with _remarks(), counting(quiet, "runs") as on_progress:
        study = pickbound.reproduce(
            paper, out, instances or None, scale=scale, jobs=jobs, on_progress=on_progress
        )
    _conclude(study, out)


def data(
    name: Annotated[
        str | None, typer.Argument(help="Which set; without it, all are listed.")
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A server to ask in place of GitHub.")
    ] = None,
    archive: Annotated[
        Path | None, typer.Option(help="The repository's zip file, if you have it already.")
    ] = None,
) -> None:
    """Download a public benchmark set into your cache; print its credit, and then its folder."""
    from pickbound.instance_sets.published import SETS, download

    if name is None:
        print(*(f"{key:<11}{each.what}" for key, each in SETS.items()), sep="\n")
    else:
        folder = download(name, mirror, archive)
        print(f"{SETS[name].what}.\n{SETS[name].credit}\n{folder}")


@contextmanager
def _remarks() -> Iterator[None]:
    """Pass on what Ctrl-C left."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        raise typer.Abort(*getattr(interrupt, "__notes__", ())) from None


def certify(
    out: Out,
    sources: Sources = None,
    time_limit: TimeLimit = 60.0,
    generate: Generate = None,
    count: Count = 1,
    seed: FirstSeed = 0,
    param: Params = None,
    sweep: Sweep = None,
    quiet: Quiet = False,
) -> None:
    """Prove each instance by two methods, record the evidence, and write a proof to check.

    The exit code is 1 if the two contradict one another.
    """
    _certify(_all(sources, generate, count, seed, param, sweep), out, time_limit, quiet)


def _certify(sources: list[Any], out: Path, time_limit: float | None, quiet: bool = False) -> None:
    from pickbound.instance_sets.certificate import contradicts

    def show(certificate: pickbound.Certificate) -> None:
        note = "; the methods CONTRADICT one another" if contradicts(certificate.evidence) else ""
        if note or not quiet or certificate.grade == "open":
            print(output.certified(certificate) + note, flush=True)

    found = pickbound.certify(sources, out, time_limit, on_progress=show)
    grades = [certificate.grade for certificate in found]
    print(", ".join(f"{grades.count(grade)} {grade}" for grade in ("confirmed", "proven", "open")))
    raise typer.Exit(int(any(contradicts(certificate.evidence) for certificate in found)))


def verify(
    folder: Annotated[Path, typer.Argument(help="What certify wrote, or library: for ours.")],
    resolve: Annotated[bool, typer.Option("--resolve", help="Prove the bounds again.")] = False,
    time_limit: TimeLimit = 60.0,
    require_proof: Annotated[
        bool, typer.Option("--require-proof", help="Reject a certificate that has no proof.")
    ] = False,
) -> None:
    """Check certificates: hashes, solutions and proofs, with no solver.

    The exit code is 1 if any fails.
    """
    from pickbound.instance_sets.library import FOLDER, PREFIX

    def show(name: str, checked: str) -> None:
        print(output.printable(f"{name}: {checked}"), flush=True)

    folder = FOLDER if str(folder) == PREFIX else folder
    faults = pickbound.verify(
        folder, resolve, time_limit, require_proof=require_proof, on_progress=show
    )
    for name, texts in faults.items():
        for text in texts:
            print(output.printable(f"{name}: {text}"))
    failed = sum(map(bool, faults.values()))
    print(f"{len(faults) - failed} verified, {failed} rejected")
    raise typer.Exit(1 if failed else 0)


def library(
    problem: Annotated[str | None, typer.Argument(help="List only this problem.")] = None,
    rebuild: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw and certify it anew, into this folder.")
    ] = None,
) -> None:
    """List the shipped instances with confirmed optima. Any command takes library:NAME."""
    from pickbound.instance_sets.library import recipe

    certificates = pickbound.library(problem)
    if rebuild is not None:
        _certify([each for each in recipe() if problem in (None, each.problem)], rebuild, 60.0)
    print("\n".join(map(output.certified, certificates.values())))


def _all(
    sources: list[str] | None,
    problem: str | None,
    count: int,
    seed: int,
    params: list[str] | None,
    sweeps: list[str] | None,
) -> list[Any]:
    if problem is None and (params or sweeps or count != 1 or seed != 0):
        raise InputError("--param, --sweep, --count and --seed are for --generate")
    vary: dict[str, list[str]] = {}
    for name, values in pairs(sweeps, "--sweep"):
        vary.setdefault(name, []).extend(value.strip() for value in values.split(","))
    drawn = [] if problem is None else pickbound.sweep(problem, vary, count, seed, named(params))
    return [*(sources or ()), *drawn]
