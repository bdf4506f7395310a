"""The commands for one instance, and the application that has all."""

import json
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

import pickbound
from pickbound.cli import output, showing, studies, tables
from pickbound.cli.options import (
    File,
    Json,
    Output,
    Params,
    Policy,
    Quiet,
    Seed,
    TimeLimit,
    blaming,
    check_output,
    named,
    read_instance,
    under,
)
from pickbound.instances.errors import InputError, in_file

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from pickbound.runtime.versions import versions

        print("\n".join(f"{name} {number}" for name, number in versions().items()))
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, help="Show the versions in use."),
    ] = False,
) -> None:
    """Warehouse order picking with proven lower bounds."""


@app.command()
def solve(
    file: File,
    method: Annotated[
        str, typer.Option("--method", "-m", help="See 'pickbound methods'.")
    ] = "auto",
    time_limit: TimeLimit = 60.0,
    seed: Seed = 0,
    iterations: Annotated[int | None, typer.Option(help="Limit on search iterations.")] = None,
    threads: Annotated[int, typer.Option(help="Further ones search beside the proof.")] = 1,
    initial: Annotated[
        str | None, typer.Option(help="A solution or result to start from, or a method.")
    ] = None,
    param: Params = None,
    policy: Policy = None,
    as_json: Json = False,
    out: Output = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the solution: .png, .svg or .pdf.")
    ] = None,
    pick_list: Annotated[
        Path | None, typer.Option(help="Write the picks in order, as CSV.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Solve an instance; print the objective, bound and gap.

    Ctrl-C stops the search and reports the best so far.
    """
    from pickbound.api import initial_solution
    from pickbound.cli.progress import live_progress
    from pickbound.instances.formats import read_solution
    from pickbound.problems import names_a_method

    instance = read_instance(file, policy)
    start: Any = initial
    if initial is not None and (Path(initial).is_file() or not names_a_method(initial)):
        with in_file(initial):
            start = initial_solution(instance, read_solution(Path(initial), instance))
    for target in (out, plot, pick_list):
        check_output(target, file)
    targets = [target.resolve() for target in (out, plot, pick_list) if target is not None]
    if len(set(targets)) < len(targets):
        raise InputError("two of the outputs are the same file")
    showing.check_list_name(pick_list)
    if plot is not None:
        from pickbound.plots.style import check_target

        check_target(plot)
    with live_progress(quiet) as on_progress, blaming(file):
        result = pickbound.solve(
            instance,
            method,
            time_limit,
            seed,
            initial=start,
            iterations=iterations,
            params=named(param),
            on_progress=on_progress,
            threads=threads,
        )
    try:
        if out is not None:
            pickbound.write(result, out)
        if result.solution is not None and pick_list is not None:
            showing.write_pick_list(pick_list, showing.pick_list_text(instance, result))
        if result.solution is not None and plot is not None:
            pickbound.plot(instance, result, plot)
    finally:  # a full disk or a closed pipe must not cost both copies of the answer
        print(json.dumps(result.to_dict()) if as_json else output.summary(result))
    if result.solution is None and (plot or pick_list):
        typer.echo("pickbound: there is no solution to draw or list", err=True)


@app.command()
def check(
    file: File,
    solution: Annotated[
        Path, typer.Argument(help="A solution, a result, or a .tour or .sol file.")
    ],
    policy: Policy = None,
    as_json: Json = False,
) -> None:
    """Check anyone's solution and print its cost.

    The exit code is 1 if the solution is not valid.
    """
    from pickbound.instances.formats import read_solution

    instance = read_instance(file, policy)
    candidate = read_solution(solution, instance)
    if policy is None and instance.problem == "batching" and isinstance(candidate, dict):
        instance = under(instance, candidate.get("policy"), solution)
    verdict = pickbound.check(instance, candidate)
    print(json.dumps(vars(verdict)) if as_json else output.verdict(verdict, candidate, instance))
    raise typer.Exit(0 if verdict.valid else 1)


@app.command()
def generate(
    problem: Annotated[str, typer.Argument(help="The problem, such as routing.")],
    seed: Seed = 0,
    param: Params = None,
    out: Output = None,
) -> None:
    """Draw a random instance in a paper's warehouse."""
    params = named(param)
    if "seed" in params:
        raise InputError("give the seed as --seed", "--param")
    _emit(pickbound.generate(problem, seed, **params), out)


@app.command()
def convert(file: File, out: Output = None, policy: Policy = None) -> None:
    """Write an instance of any readable format as pickbound's JSON."""
    instance = read_instance(file, policy)
    check_output(out, file)
    _emit(instance, out)


@app.command()
def export(
    file: File,
    out: Annotated[Path, typer.Option("--output", "-o", help="The .lp or .mps file to write.")],
    formulation: Annotated[
        str | None, typer.Option(help="Which model, if there are several.")
    ] = None,
    policy: Policy = None,
    below: Annotated[
        float | None, typer.Option(help="Hold only the solutions that cost at most this.")
    ] = None,
) -> None:
    """Write the complete model as LP or MPS, for any solver, and a table of its variables."""
    from pickbound.modelling import exporting

    instance = read_instance(file, policy)
    check_output(out, file)
    check_output(exporting.table_beside(out), file)
    with in_file(file), warnings.catch_warnings(record=True, action="default") as remarks:
        exporting.export(instance, out, formulation, below)
    for remark in remarks or ():
        if remark.category is UserWarning:
            typer.echo(f"pickbound: warning: {remark.message}", err=True)


app.command("import")(tables.import_tables)
for command in (
    showing.plot,
    showing.pick_list,
    studies.bench,
    studies.reproduce,
    studies.data,
    studies.certify,
    studies.verify,
    studies.library,
):
    app.command()(command)


@app.command()
def train(
    out: Annotated[Path, typer.Option("--out", "--output", "-o", help="The folder to train in.")],
    steps: Annotated[int, typer.Option(help="Iterations of the search in all.")] = 150_000,
    preset: Annotated[
        str, typer.Option(help="default, paper, authors or authors-tuned.")
    ] = "default",
    seed: Seed = 0,
    size: Annotated[
        list[str] | None, typer.Option(help="A class to train on, such as II-1.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Train a policy for the method h-alns; needs the train extra.

    The same command resumes from the folder's last checkpoint.
    """
    from pickbound import training
    from pickbound.training.environment import SIZES

    def show(row: dict[str, float]) -> None:
        line = f"{row['steps']:,} of {steps:,} steps: reward {row['reward']:.3f}"
        typer.echo(f"{line}, loss {row['loss']:.3f}", err=True)

    progress = None if quiet else show
    print(
        training.train(
            out, steps, preset=preset, seed=seed, sizes=size or SIZES, on_progress=progress
        )
    )


@app.command()
def methods(
    problem: Annotated[str | None, typer.Argument(help="List only this problem.")] = None,
    as_json: Json = False,
) -> None:
    """List the methods, the generators and their parameters."""
    from pickbound.problems import PROBLEMS

    catalogue = output.catalogue(list(PROBLEMS) if problem is None else [problem])
    print(json.dumps(catalogue) if as_json else output.catalogue_text(catalogue))


def _emit(instance: "pickbound.Instance", out: Path | None) -> None:
    from pickbound.instances.formats.json_text import format_json

    if out is None:
        typer.echo(format_json(instance.to_dict()).encode(), nl=False)
    else:
        pickbound.write(instance, out)
