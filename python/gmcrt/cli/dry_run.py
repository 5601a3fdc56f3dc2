"""The text of `gmcrt run --dry-run`."""

import math
import random
import statistics
import time

from gmcrt.driver.footprint import listed
from gmcrt.driver.job import Job
from gmcrt.driver.pilot import Forecast, forecast
from gmcrt.driver.progress import duration
from gmcrt.driver.session import Session
from gmcrt.settings import Settings
from gmcrt.sweep.plan import Plan

_PILOT_SECONDS = 2.0
_SWEEP_PILOT_SECONDS = 0.5
_SWEEP_PILOTS = 24


def workers(ranks: int, threads: int) -> str:
    """Such as "2 ranks x 1 thread"."""
    return f"{ranks} rank{'s' * (ranks > 1)} x {threads} thread{'s' * (threads > 1)}"


def report(session: Session, work: Job | Plan | None) -> str:
    """Pilot the work, and say what it would take."""
    assert work is not None
    threads = session.threads(work.settings.threads)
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
        rows["disk"] = _disk(forecasts, runs, _most_listed(work.settings))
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
            "wall time": f"{duration(start_up + seconds)} on {workers(ranks, threads)}{late}",
        }
    # Not scaled up to all the runs, because they share most of their tables.
    if (tables := sum(each.tables for each in forecasts)) > 0:
        rows["jump tables"] = f"{tables:.3g} s more for a run that finds an empty cache"
    rows["memory per rank"] = f"{max(each.memory for each in forecasts) / 1e6:,.0f} MB"
    if shared := max((each.shared for each in forecasts), key=lambda sizes: sum(sizes.values())):
        rows["of it, once a node"] = listed(shared)
    return rows


def _disk(forecasts: list[Forecast], runs: int, photons: float) -> str:
    """Only one point of a sweep is rewritten at a time. Any that is not piloted counts as large."""
    if photons == math.inf:
        file = max(runs * each.disk.kept(0) + each.disk.passing(0) for each in forecasts)
        row = 3 * max(each.disk.per_photon for each in forecasts)
        return f"no bound: {file / 1e6:,.1f} MB, and up to {row:.0f} bytes for each photon"
    kept = [each.disk.kept(photons) for each in forecasts]
    passing = max(each.disk.passing(photons) for each in forecasts)
    total = sum(kept) + (runs - len(kept)) * max(kept) + passing
    return f"up to {math.ceil(total / 1e5) / 10:,.1f} MB"


def _most_listed(settings: Settings) -> float:
    """A pilot only estimates the photons that a target or a wall time takes."""
    if not settings.photon_list:
        return 0
    limits = (settings.target_error, settings.wall_time)
    return settings.photons if "photons" in settings.given or limits == (None, None) else math.inf
