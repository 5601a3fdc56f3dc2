"""`gmcrt show`, `plot`, `compare` and `theory`: a result or a model, for a reader."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import gmcrt
from gmcrt import config
from gmcrt.analysis import caveats, compare, plot, report
from gmcrt.analysis.geometries import geometry_of
from gmcrt.analysis.geometries.mesh import AXES
from gmcrt.analysis.plots import style
from gmcrt.analytic import scaling
from gmcrt.cli.options import key_options, refuse_all_but
from gmcrt.errors import InputError
from gmcrt.keys import MODEL_KEYS
from gmcrt.results import SCALARS, Estimate, Result, check_writable, load
from gmcrt.results.catalogue import PHYSICAL
from gmcrt.support import hdf5

_JSON = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, with null for undefined values."
)


@click.command("show")
@click.argument("file")
@_JSON
def show_command(file: str, as_json: bool) -> None:
    """Print the numbers in a result FILE, with their standard errors, or a fit's table."""
    if hdf5.holds(file, hdf5.FIT):
        fit = gmcrt.load_fit(file)
        click.echo(report.to_json(_fit_document(fit)) if as_json else str(fit))
        return
    result = load(file)
    click.echo(report.to_json(_document(result)) if as_json else _summary(result))


@click.command("plot")
@click.argument("file")
@click.option("-o", "--output", help="A .png, .pdf, .svg or .jpg file. [default: FILE with .png]")
@click.option("--theory/--no-theory", default=True, help="Draw the diffusion theory on top.")
@click.option("--full", is_flag=True, help="Draw every panel of spectra and fields.")
@click.option(
    "--observer",
    type=int,
    multiple=True,
    help="An observer to show, counting from 0. It can be repeated. [default: the first four]",
)
@click.option(
    "--slice-axis",
    type=click.Choice(AXES, case_sensitive=False),
    help="The normal to a mesh's slices. [default: z]",
)
@click.option(
    "--slice-centre",
    metavar="X,Y,Z",
    help='A point in them, in cm or as in "1 kpc, 0, 0". [default: the brightest cell]',
)
@click.option("--slice-width", metavar="LENGTH", help='Their side, in cm or as in "2 kpc".')
@click.option("--overwrite", is_flag=True, help="Replace an existing image.")
def plot_command(file: str, output: str | None, overwrite: bool, **options: Any) -> None:
    """Plot the spectrum of a result FILE, the fields in its gas, and what its observers see.

    The file of a fit gives its data and model, or with --full its corner plot.
    """
    found = gmcrt.load_fit(file) if hdf5.holds(file, hdf5.FIT) else load(file)
    image = output or Path(file).with_suffix(".png")
    style.image_format(image)
    check_writable(image, overwrite=overwrite)
    if isinstance(found, Result):
        if options["slice_centre"] is not None:
            options["slice_centre"] = options["slice_centre"].split(",")
        figure = plot(found, observers=options.pop("observer") or None, **options)
    else:
        refuse_all_but(["full"], "the plot of a fit")
        figure = found.corner() if options["full"] else found.plot()
    style.save(figure, image, overwrite=overwrite)
    click.echo(f"wrote {image}")


@click.command("compare")
@click.argument("file")
@_JSON
def compare_command(file: str, as_json: bool) -> None:
    """Set the result in FILE beside the diffusion theory."""
    comparison = compare(file)
    click.echo(report.to_json(comparison.to_dict()) if as_json else str(comparison))


@click.command("theory")
@click.argument("file", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@key_options(MODEL_KEYS)
def theory_command(file: str | None, as_json: bool, **flags: object) -> None:
    """Print the diffusion theory's predictions for the model of a TOML FILE and the flags."""
    tables = {} if file is None else config.read_config(file)
    if "sweep" in tables:
        raise InputError(f"{file} is a sweep, and theory takes one model")
    model, _ = config.resolve({"model": tables.get("model", {})}, flags)
    geometry = geometry_of(model)
    numbers = {name: (value, SCALARS[name].units) for name, value in geometry.predictions().items()}
    for name, formula in geometry.approximations().items():
        numbers[name] = formula.value, SCALARS[formula.scalar].units
    numbers |= geometry.scales()
    if as_json:
        document: dict[str, Any] = {name: value for name, (value, _) in numbers.items()}
        document |= {
            "in_diffusion_regime": document["validity"] >= scaling.DIFFUSION_THRESHOLD,
            "notes": caveats(model),
            "derived": report.derived(model),
        }
        click.echo(report.to_json(document))
        return
    rows = ((name, f"{value:.6g}", report.units(units)) for name, (value, units) in numbers.items())
    blocks = geometry.describe(), report.table(rows), "\n".join(caveats(model))
    click.echo("\n\n".join(blocks).rstrip())


def _summary(result: Result) -> str:
    """The model, how it ran, its scalars, and whatever a reader must know."""
    blocks = [f"{geometry_of(result.model).describe()}\n{_run(result)}"]
    scalars = {name: (found, SCALARS[name].units) for name, found in result.scalars.items()}
    if result.has("net_force"):
        scalars |= {
            f"net_force_{axis}": (result.net_force[i], "L/c") for i, axis in enumerate("xyz")
        }
    physical = {name: (found, PHYSICAL[name].units) for name, found in _physical(result).items()}
    for estimates in (scalars, report.line_scalars(result), physical):
        blocks.append(
            report.table(
                (name, format(found), report.units(units), "biased" * found.biased)
                for name, (found, units) in estimates.items()
            )
        )
    blocks += [_observers(result), "\n".join([*report.warnings(result), *report.omissions(result)])]
    return "\n\n".join(filter(None, blocks))


def _observers(result: Result) -> str:
    if not result.observers:
        return ""
    heading = ("observer", "direction", *result.observers[0].scalars)
    rows = (
        (
            str(index),
            ", ".join(f"{part + 0.0:.3g}" for part in observer.direction.round(6)),
            *map(format, observer.scalars.values()),
        )
        for index, observer in enumerate(result.observers)
    )
    return report.table([heading, *rows])


def _run(result: Result) -> str:
    seeds = result.photon_set.seeds or (result.settings.seed,)
    facts = [
        f"{result.photons} photons" + " (partial)" * result.partial,
        f"seed {seeds[0]}" if len(seeds) == 1 else f"{len(seeds)} seeds",
        f"acceleration {result.settings.acceleration}",
    ]
    if result.photons:
        facts.append(f"{result.steps / result.photons:.4g} steps per photon")
    if result.runs:
        facts.append(f"{sum(run.cpu_time for run in result.runs):.1f} core-seconds")
    if result.photon_list is not None:
        facts.append(f"{len(result.photon_list)} photons listed")
    return ", ".join(facts)


def _physical(result: Result) -> dict[str, Estimate[float]]:
    values = {name: getattr(result.physical, name) for name in result.physical.available}
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, Estimate) and isinstance(value.value, float)
    }


def _document(result: Result) -> dict[str, Any]:
    extras: dict[str, Any] = {
        name: found for name, (found, _) in report.line_scalars(result).items()
    }
    if result.has("net_force"):
        extras["net_force"] = result.net_force
    if result.observers:
        extras["observers"] = [
            {"direction": o.direction, **o.scalars, "unreliable": o.unreliable}
            for o in result.observers
        ]
    return {
        **result.scalars,
        **extras,
        "photons": result.photons,
        "steps": result.steps,
        "jumps": result.jumps,
        "partial": result.partial,
        "stop_reason": result.stop_reason,
        "biased": result.biased,
        "unreliable": result.unreliable,
        "omitted": result.omitted,
        "physical": _physical(result),
        "model": geometry_of(result.model).keys(),
        "derived": report.derived(result.model),
        "settings": result.settings.to_dict(),
        "runs": [asdict(run) for run in result.runs],
    }


def _fit_document(fit: "gmcrt.Fit") -> dict[str, Any]:
    verdict = ("family", "chi2", "degrees_of_freedom", "p_value")
    return {name: getattr(fit, name) for name in verdict} | {
        "parameters": {
            name: interval._asdict() | {"best": fit.best[name]}
            for name, interval in fit.intervals.items()
        },
        "model": geometry_of(fit.model).keys(),
    }
