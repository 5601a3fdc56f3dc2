"""`gmcrt show`: print a result."""

from dataclasses import asdict
from typing import Any

import click

from gmcrt.analysis import report
from gmcrt.results import SCALARS, Estimate, Result, load
from gmcrt.results.quantities import PHYSICAL


@click.command("show")
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with null for undefined values.")
def command(file: str, as_json: bool) -> None:
    """Print the numbers in a result FILE, with their standard errors."""
    result = load(file)
    click.echo(report.to_json(_document(result)) if as_json else summary(result))


def summary(result: Result) -> str:
    """The model, how it ran, its scalars, and whatever a reader must know."""
    blocks = [f"{report.describe(result.model)}\n{_run(result)}"]
    for estimates, known in ((result.scalars, SCALARS), (_physical(result), PHYSICAL)):
        blocks.append(
            report.table(
                (name, format(value), report.units(known[name].units), "biased" * value.biased)
                for name, value in estimates.items()
            )
        )
    omitted = [f"{name} is left out: {why}." for name, why in result.omitted.items()]
    blocks.append("\n".join([*report.warnings(result), *omitted]))
    return "\n\n".join(filter(None, blocks))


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
    return {
        **result.scalars,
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
