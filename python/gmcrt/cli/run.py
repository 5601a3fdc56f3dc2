"""`gmcrt run`: simulate a model or a sweep, or say what that would take."""

import math
import random
import re
import statistics
import time
from pathlib import Path

import click

from gmcrt import config
from gmcrt.cli.main import UNFINISHED
from gmcrt.cli.options import key_options
from gmcrt.driver.claims import Claims
from gmcrt.driver.footprint import listed
from gmcrt.driver.job import Job, Target
from gmcrt.driver.output import prepare
from gmcrt.driver.pilot import DiskUse, Forecast, forecast
from gmcrt.driver.progress import duration
from gmcrt.driver.simulate import Ending, Session, open_session
from gmcrt.errors import InputError
from gmcrt.inputs.keyed import file_keys, key_name
from gmcrt.keys import MODEL_KEYS, RUN_KEYS
from gmcrt.results import Estimate, Result
from gmcrt.results.result import cautions
from gmcrt.settings import Settings
from gmcrt.support.messages import printable
from gmcrt.sweep.run import Plan, run_plan

_RESUME = "run the same command again to resume"
_HEADLINE = ("escape_fraction", "trapping_time", "force_multiplier")
_LISTED_OBSERVERS = 4
_PILOT_SECONDS = 2.0
_SWEEP_PILOT_SECONDS = 0.5
_SWEEP_PILOTS = 24


@click.command("run")
@click.argument("file", required=False)
@click.option("-o", "--output", metavar="PATH", help="The result file, or a sweep's directory.")
@click.option("--overwrite", is_flag=True, help="Start afresh, whatever the output holds.")
@click.option("--dry-run", is_flag=True, help="Check the input and estimate time and memory.")
@click.option("--part", metavar="K/N", help="Run only the K-th of N parts of a sweep, from 1.")
@click.option("-q", "--quiet", is_flag=True, help="Print nothing unless something is amiss.")
@key_options([*MODEL_KEYS, *RUN_KEYS])
def command(
    file: str | None,
    output: str | None,
    overwrite: bool,
    dry_run: bool,
    part: str | None,
    quiet: bool,
    **flags: object,
) -> None:
    """Simulate the model, or the sweep, of a TOML FILE and the flags.

    A flag overrides the file. The output is also the checkpoint: the same command again resumes
    a run that was stopped, and a larger --photons extends one that finished. The exit status is
    75 if the run was stopped with work left. With --target-error or --wall-time, and no
    --photons, there is no limit on the photons.
    """
    began = time.monotonic()
    given = {name: value for name, value in flags.items() if value is not None}

    def read() -> Job | Plan:
        claims = None if dry_run else session.claims
        work = _work(file, dict(given), output, overwrite, part, claims)
        if output is None and not dry_run:
            raise InputError("say where the result goes with -o")
        return work

    with open_session(None, not quiet) as session:
        comm = session.comm
        call = (file, given, output, overwrite, dry_run, part)
        comm.check_same(call, "the command line differs from that of rank 0", "set GMCRT_NO_MPI=1")
        work = session.read(read)
        if dry_run:
            text = comm.on_root(lambda: dry_run_report(session, work))
            if text:
                click.echo(text)
            return
        if comm.broadcast(isinstance(work, Plan)):
            finished = _sweep(session, work if isinstance(work, Plan) else None, began)
        else:
            finished = _single(session, work if isinstance(work, Job) else None, began)
    if not finished:
        raise click.exceptions.Exit(UNFINISHED)


def _work(
    file: str | None,
    flags: dict[str, object],
    output: str | None,
    overwrite: bool,
    part: str | None,
    claims: Claims | None,
) -> Job | Plan:
    tables = {} if file is None else config.read_config(file)
    if file is None or "sweep" not in tables:
        if part is not None:
            raise InputError("--part needs a file with a [sweep] table")
        model, settings = config.resolve(tables, flags)
        if output is not None and overwrite:
            keys = {**tables.get("model", {}), **flags}
            _check_not_input(output, file, *map(keys.get, file_keys("model")))
        return prepare(model, settings, output, overwrite, claims)
    axes = dict(tables["sweep"])
    for spelling, values in axes.items():
        if (name := key_name(spelling)) in flags:
            raise InputError(f"{name} is swept in {file}, so a flag cannot set it")
        if name in file_keys("model") and isinstance(values, list):
            folder = Path(file).absolute().parent
            axes[spelling] = [
                folder / Path(v).expanduser() if isinstance(v, str) else v for v in values
            ]
    model_flags = {key.name: flags.pop(key.name) for key in MODEL_KEYS if key.name in flags}
    settings = Settings.overridden(tables["run"], flags)
    return Plan(tables["model"], axes, settings, output, _part(part), overwrite, model_flags)


def _check_not_input(output: str, *inputs: object) -> None:
    target = Path(output).expanduser().resolve()
    if any(isinstance(path, str) and Path(path).resolve() == target for path in inputs):
        raise InputError(f"{output} is an input of this run: choose another output")


def _part(text: str | None) -> tuple[int, int]:
    if text is None:
        return 1, 1
    if not (numbers := re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())):
        raise InputError(f"--part must look like 3/8, not {text!r}")
    return int(numbers[1]), int(numbers[2])


def _single(session: Session, job: Job | None, began: float) -> bool:
    settings = session.comm.broadcast(job.settings if job else None)
    if job:
        session.progress.say(job.model.summary())
    if job and not job.done:
        resuming = f", resuming from {job.counted:,}" if job.earlier else ""
        goal = "photons" if job.open_ended else f"{job.photons:,} photons"
        cores = _workers(session.comm.size, session.comm.threads(settings.threads))
        session.progress.say(f"Running {goal} on {cores}, seed {job.seed}{resuming}")
    ending = session.carry_out(job, settings.threads, began + (settings.wall_time or math.inf))
    if job:
        _announce(session, job, ending)
        for note in cautions(ending.result):
            session.progress.warn(note)
    return not ending.result.partial


def _announce(session: Session, job: Job, ending: Ending) -> None:
    result, path = ending.result, printable(ending.output)
    if not ending.began:
        session.progress.warn(
            f"stopped by {ending.signal} in the set-up, with nothing written; {_RESUME}"
        )
        return
    if result.partial:
        pending = f" and {result.pending.photon_set.count:,} pending" if result.pending else ""
        session.progress.warn(
            f"stopped by {result.stop_reason}: {path} is partial, with {result.photons:,} photons "
            f"counted{pending}; {_RESUME}"
        )
        return
    if job.done:
        session.progress.say(
            f"{path} already holds this run, with {result.photons:,} photons, and is left as it "
            "is; --overwrite starts afresh"
        )
    else:
        reason = f" ({result.stop_reason})" if result.stop_reason else ""
        took = duration(ending.seconds)
        session.progress.say(f"Wrote {path}: {result.photons:,} photons after {took}{reason}")
    headline = _headline(result)
    width = max(map(len, headline))
    for name, estimate in headline.items():
        session.progress.say(f"  {name:{width}} {estimate}" + " (biased)" * estimate.biased)
    if job.target and not job.target.is_met(result):
        _warn_of_missed_target(session, job.target, result)


def _headline(result: Result) -> dict[str, Estimate[float]]:
    names = [*_HEADLINE, *["destroyed_fraction"] * result.model.destroys, "doublet_ratio"]
    found = {name: getattr(result, name) for name in names if result.has(name)}
    if result.has("equivalent_widths"):
        found |= {f"{name} EW [A]": w for name, w in result.equivalent_widths._asdict().items()}
    if result.has("observers"):
        first = enumerate(result.observers[:_LISTED_OBSERVERS])
        found |= {f"observer {index} flux": view.escape_fraction for index, view in first}
    return found


def _warn_of_missed_target(session: Session, target: Target, result: Result) -> None:
    error, start = target.reached_error(result), f"the photon limit came first: {target.quantity}"
    if math.isnan(error):
        session.progress.warn(f"{start} has too few events for its error to be known")
    elif error > target.error:
        session.progress.warn(
            f"{start} has a relative error of {error:.2g}, not {target.error:.2g}"
        )


def _sweep(session: Session, plan: Plan | None, began: float) -> bool:
    stopped = run_plan(session, plan, began)
    if plan and stopped:
        session.progress.warn(
            f"stopped by {stopped.signal or stopped.result.stop_reason}; {_RESUME}"
        )
    elif plan:
        session.progress.say(f"Done; 'gmcrt table {printable(plan.directory)}' prints the results")
    return stopped is None


def _workers(ranks: int, threads: int) -> str:
    """Such as "2 ranks x 1 thread"."""
    return f"{ranks} rank{'s' * (ranks > 1)} x {threads} thread{'s' * (threads > 1)}"


def dry_run_report(session: Session, work: Job | Plan | None) -> str:
    """Pilot the work, and say what it would take."""
    assert work is not None
    threads = session.comm.threads(work.settings.threads)
    left = [] if isinstance(work, Job) else work.unfinished()
    session.progress.say(work.model.summary() if isinstance(work, Job) else work.summary())
    # Up to here the real run does the same: it starts Python, and reads the input and output.
    start_up = time.process_time()
    rows = {}
    if isinstance(work, Job):
        forecasts, runs = forecast(session, [work], threads, _PILOT_SECONDS), 1
        rows["seconds per photon"] = f"{forecasts[0].seconds_per_photon:.3g}"
    else:
        # Evenly spaced points could all share one value of an axis.
        sample, runs = random.Random(0).sample(left, min(len(left), _SWEEP_PILOTS)), len(left)
        if left and (largest := max(left, key=lambda point: point.cells)).cells > max(
            point.cells for point in sample
        ):
            sample[-1] = largest
        forecasts = forecast(session, map(work.job, sample), threads, _SWEEP_PILOT_SECONDS)
        rows["points to run"] = f"{runs} of {len(work.points)}, with {len(sample)} piloted"
    if forecasts:
        ranks = session.comm.size
        rows |= _costs(forecasts, runs, start_up, ranks, threads, work.settings.wall_time)
        rows["disk"] = _disk([each.disk for each in forecasts], runs)
    lines = [f"  {name:20}{text}" for name, text in rows.items()]
    if any(each.too_slow for each in forecasts):
        lines.append("The pilot was too short for these photons, so the times are lower bounds.")
    return "\n".join(["The input is valid, and nothing was written. Estimates:", *lines])


def _over_all(seconds: list[float], runs: int) -> float:
    """Scale up from the piloted runs. The first also pays for what the others reuse."""
    return seconds[0] + (runs - 1) * statistics.fmean(seconds[1:] or seconds)


def _costs(
    forecasts: list[Forecast],
    runs: int,
    start_up: float,
    ranks: int,
    threads: int,
    wall_time: float | None,
) -> dict[str, str]:
    cores, scale = ranks * threads, runs / len(forecasts)
    set_up = _over_all([each.set_up for each in forecasts], runs)
    serial = set_up + _over_all([each.saving for each in forecasts], runs)
    transport = scale * sum(each.transport for each in forecasts)
    photons = scale * sum(each.photons or 0 for each in forecasts)
    if math.isnan(transport) and wall_time:
        transport = cores * max(wall_time - serial, 0)
        photons = transport / max(each.seconds_per_photon for each in forecasts)
    rows = {
        "set-up": f"{start_up + serial:.3g} s, with starting and saving",
        "photons to run": "unknown: the pilot gave no reliable error for the target quantity",
    }
    if math.isfinite(transport):
        seconds = serial + transport / cores
        late = ", more than wall_time" if wall_time and seconds > 1.001 * wall_time else ""
        rows |= {
            "photons to run": f"{photons:,.0f}",
            "core-hours": f"{(ranks * start_up + serial + transport) / 3600:.3g}",
            "wall time": f"{duration(start_up + seconds)} on {_workers(ranks, threads)}{late}",
        }
    # Not scaled up to all the runs, because they share most of their tables.
    if (tables := sum(each.tables for each in forecasts)) > 0:
        rows["jump tables"] = f"{tables:.3g} s more for a run that finds an empty cache"
    rows["memory per rank"] = f"{max(each.memory for each in forecasts) / 1e6:,.0f} MB"
    if shared := max((each.shared for each in forecasts), key=lambda sizes: sum(sizes.values())):
        rows["of it, once a node"] = listed(shared)
    return rows


def _disk(uses: list[DiskUse], runs: int) -> str:
    """Only one point of a sweep is rewritten at a time. Any that is not piloted counts as large."""
    if row := 3 * max(use.per_photon for use in uses):
        file = max(runs * use.kept + use.passing for use in uses)
        return f"no bound: {file / 1e6:,.1f} MB, and up to {row:.0f} bytes for each photon"
    kept = [use.kept for use in uses]
    total = sum(kept) + (runs - len(kept)) * max(kept) + max(use.passing for use in uses)
    return f"up to {math.ceil(total / 1e5) / 10:,.1f} MB"
