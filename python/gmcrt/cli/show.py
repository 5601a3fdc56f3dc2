"""`gmcrt show`: print a result."""

from dataclasses import asdict
from typing import Any

import click

import gmcrt
from gmcrt.analysis import report
from gmcrt.results import SCALARS, Estimate, Result, load
from gmcrt.results.quantities import PHYSICAL
from gmcrt.support import hdf5


@click.command("show")
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with null for undefined values.")
def command(file: str, as_json: bool) -> None:
    """Print the numbers in a result FILE, with their standard errors, or a fit's table."""
    if hdf5.holds(file, hdf5.FIT):
        fit = gmcrt.load_fit(file)
        click.echo(report.to_json(_fit_document(fit)) if as_json else str(fit))
        return
    result = load(file)
    click.echo(report.to_json(_document(result)) if as_json else summary(result))


def summary(result: Result) -> str:
    """The model, how it ran, its scalars, and whatever a reader must know."""
    blocks = [f"{report.describe(result.model)}\n{_run(result)}"]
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
        "model": report.model_keys(result.model),
        "derived": report.derived(result.model),
        "settings": result.settings.to_dict(),
        "runs": [asdict(run) for run in result.runs],
    }


def _fit_document(fit: "gmcrt.Fit") -> dict[str, Any]:
    return {
        **{
            name: getattr(fit, name) for name in ("family", "chi2", "degrees_of_freedom", "p_value")
        },
        "parameters": {
            name: interval._asdict() | {"best": fit.best[name]}
            for name, interval in fit.intervals.items()
        },
        "model": report.model_keys(fit.model),
    }
