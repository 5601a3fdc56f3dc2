"""The text of `gmcrt run --dry-run`."""

import math
import random

from gmcrt.driver.job import Job
from gmcrt.driver.pilot import Forecast, forecast
from gmcrt.driver.progress import duration
from gmcrt.driver.simulate import Session
from gmcrt.sweep.plan import Plan

_PILOT_SECONDS = 2.0
_SWEEP_PILOT_SECONDS = 0.5
_SWEEP_PILOTS = 24


def workers(ranks: int, threads: int) -> str:
    """Such as "2 ranks x 1 thread"."""
    return f"{ranks} rank{'s' * (ranks > 1)} x {threads} thread{'s' * (threads > 1)}"


def report(run: Session, work: Job | Plan | None) -> str:
    """Pilot the work, and say what it would take."""
    assert work is not None
    threads = run.threads(work.settings.threads)
    rows = {}
    if isinstance(work, Job):
        forecasts, scale = [forecast(work, threads, _PILOT_SECONDS)], 1.0
        rows["seconds per photon"] = f"{forecasts[0].seconds_per_photon:.3g}"
    else:
        left = work.unfinished()
        # Evenly spaced points could all share one value of an axis.
        sample = random.Random(0).sample(left, min(len(left), _SWEEP_PILOTS))
        forecasts = [forecast(work.job(point), threads, _SWEEP_PILOT_SECONDS) for point in sample]
        scale = len(left) / max(len(sample), 1)
        rows["points to run"] = f"{len(left)} of {len(work.points)}, with {len(sample)} piloted"
    if forecasts:
        rows |= _costs(forecasts, scale, run.group.size, threads, work.settings.wall_time)
    lines = [f"  {name:20}{text}" for name, text in rows.items()]
    if any(each.too_slow for each in forecasts):
        lines.append("The pilot was too short for these photons, so the times are lower bounds.")
    return "\n".join(["The input is valid, and nothing was written. Estimates:", *lines])


def _costs(
    forecasts: list[Forecast], scale: float, ranks: int, threads: int, wall_time: float | None
) -> dict[str, str]:
    cores = ranks * threads
    hours = scale * sum(each.core_hours for each in forecasts)
    photons = scale * sum(each.photons or 0 for each in forecasts)
    if math.isnan(hours) and wall_time:
        hours = cores * wall_time / 3600
        photons = cores * wall_time / max(each.seconds_per_photon for each in forecasts)
    rows = {"photons to run": "unknown: the pilot gave no error for the target quantity"}
    if math.isfinite(hours):
        seconds = 3600 * hours / cores
        late = ", more than wall_time" if wall_time and seconds > 1.001 * wall_time else ""
        rows = {
            "photons to run": f"{photons:,.0f}",
            "core-hours": f"{hours:.3g}",
            "wall time": f"{duration(seconds)} on {workers(ranks, threads)}{late}",
        }
    return rows | {
        "memory per rank": f"{max(each.memory for each in forecasts) / 1e6:,.0f} MB",
        "disk": f"up to {scale * sum(each.file_size for each in forecasts) / 1e6:,.1f} MB",
    }
