"""`gmcrt theory`: the predictions for a model, without running it."""

from typing import Any

import click

from gmcrt import config
from gmcrt.analysis import caveats, report, theory_for
from gmcrt.analysis.hubble import flow_of
from gmcrt.analysis.theory import approximations, predictions
from gmcrt.analytic import Slab, scaling
from gmcrt.cli.options import key_options
from gmcrt.errors import InputError
from gmcrt.keys import MODEL_KEYS
from gmcrt.model import Model
from gmcrt.results import SCALARS

_HUBBLE_SCALES = {"r_star": "cm", "nu_star": "Hz", "x_star": "Doppler widths", "tau_star": "1"}


@click.command("theory")
@click.argument("file", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@key_options(MODEL_KEYS)
def command(file: str | None, as_json: bool, **flags: object) -> None:
    """Print the diffusion theory's predictions for the model of a TOML FILE and the flags."""
    tables = {} if file is None else config.read_config(file)
    if "sweep" in tables:
        raise InputError(f"{file} is a sweep, and theory takes one model")
    model, _ = config.resolve({"model": tables.get("model", {})}, flags)
    numbers = _predictions(model)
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
    blocks = report.describe(model), report.table(rows), "\n".join(caveats(model))
    click.echo("\n\n".join(blocks).rstrip())


def _predictions(model: Model) -> dict[str, tuple[float, str]]:
    theory = theory_for(model)
    numbers = {name: (value, SCALARS[name].units) for name, value in predictions(theory).items()}
    for name, formula in approximations(model, theory).items():
        numbers[name] = formula.value, SCALARS[formula.scalar].units
    if isinstance(theory, Slab):
        numbers["peak"] = theory.peak, "Doppler widths"
    numbers["validity"] = theory.validity, "a_tau0/beta_bar^2"
    if model.medium == "hubble":
        flow = flow_of(model)
        numbers |= {name: (getattr(flow, name), units) for name, units in _HUBBLE_SCALES.items()}
    return numbers
