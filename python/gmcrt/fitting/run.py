"""`fit`: from the checked request to the confirmed posterior."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gmcrt.driver.simulate import open_session
from gmcrt.errors import InputError
from gmcrt.fitting import options, response, sampling, velocity
from gmcrt.fitting.direct import simulate_directly
from gmcrt.fitting.emulator import Emulator
from gmcrt.fitting.family import Family
from gmcrt.fitting.likelihood import Likelihood
from gmcrt.fitting.refinement import is_hemmed_in, refined
from gmcrt.fitting.request import Request
from gmcrt.fitting.result import Fit
from gmcrt.fitting.runs import Runs
from gmcrt.fitting.sampling import Posterior
from gmcrt.results import Estimate
from gmcrt.support.arrays import Array
from gmcrt.support.files import check_writable

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_SCOUTS = 150  # walkers that find the line in a long spectrum


def fit(
    spectrum: object,
    *,
    redshift: object = None,
    resolving_power: float | None = None,
    resolution: object = None,
    igm: object = None,
    family: str | Family = "shell",
    air: bool | None = None,
    columns: str | Sequence[str] | None = None,
    error: float | None = None,
    seed: int | None = None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    comm: "Intracomm | None" = None,
    progress: bool | None = None,
    **keys: Any,
) -> Fit:
    """Fit an observed Lyman-α line with a family of models.

    The models are simulated on all cores, or on all ranks under MPI, and kept for later fits. Under
    MPI every rank makes the call and gets the fit, and rank 0's arguments count.

    Args:
        spectrum: A file, named columns, or arrays of wavelength, flux and error.
        redshift: A number fixes it, and a pair is the range of its prior. Left out: wherever the
            spectrum has the line, or ±300 km/s about the zero of a velocity axis.
        resolving_power: λ/FWHM of the instrument's Gaussian line-spread function.
        resolution: That FWHM in km/s, instead.
        igm: A transmission curve in the source's frame, as `gmcrt.telescope.Transmission.of` takes.
        family: "shell", "wind" or a `Family`.
        air, columns, error: As for `read_spectrum`.
        seed: The same seed gives the same fit, whatever the cache holds.
        output, overwrite: An HDF5 file for the fit, and whether it may replace one.
        threads, comm, progress: As for `simulate`.
        **keys: A number or a pair for any parameter: the family's, `tau_dust`, `source_sigma`,
            `equivalent_width` and `flux_scale`. Also `walkers`, `refine` and `photons`, and
            any other `Model` key, which is held fixed.

    Raises:
        InputError: Before any computing, for input or an output file that cannot be used.
        KeyboardInterrupt: After a signal. The finished models are kept, so the same call resumes.
    """
    from threadpoolctl import threadpool_limits

    keys |= {"redshift": redshift, "resolving_power": resolving_power, "resolution": resolution}
    keys |= {"igm": igm, "air": air, "columns": columns, "error": error, "seed": seed}

    def work() -> Fit:
        request = Request.of(spectrum, family, keys)
        if output is not None:
            session.claims.take([output])
            _check_output(output, overwrite, spectrum, igm)
        # These matrices are too small for threads, whose number would change the last bits.
        with threadpool_limits(1):
            result = _fit(request, runs)
        if output is not None:
            session.claims.confirm(output)
            result.save(output, overwrite=overwrite)
        return result

    with open_session(comm, progress) as session:
        runs = Runs(session, session.comm.on_each(lambda: options.THREADS.parse(threads)))
        return runs.lead(work)


def _check_output(output: str | os.PathLike[str], overwrite: bool, *inputs: object) -> None:
    check_writable(output, overwrite=overwrite)
    files = [path for path in (output, *inputs) if isinstance(path, str | os.PathLike)]
    target, *sources = (Path(path).expanduser().resolve() for path in files)
    if target in sources:
        raise InputError(f"{output} is an input of this fit: choose another output")


def _fit(request: Request, runs: Runs) -> Fit:
    space, say, random = request.space, runs.progress.say, np.random.default_rng(request.seed)
    sample = partial(sampling.sample, random=random, tick=runs.check_signals)
    instrument = request.instrument(*space.box["redshift"])
    say(request.spectrum.origin)
    emulator = Emulator(space, request.lattice, runs)

    say("Sampling the posterior")
    if request.pixels_depend_on_redshift:
        scouts = sample(space, Likelihood(emulator, instrument), _SCOUTS)
        redshift = float(np.median(scouts.samples["redshift"]))
        reach = velocity.from_redshift(redshift) + response.WINDOW * np.r_[-1, 1]
        space = space.within({"redshift": tuple(velocity.to_redshift(reach).tolist())})
        instrument = request.instrument(redshift, redshift)
    likelihood = Likelihood(emulator, instrument)
    posterior = sample(space, likelihood, request.walkers)

    errors = likelihood.budget
    if finer := refined(space, request.lattice, posterior.samples, errors, request.refine):
        say("Refining the models around the posterior")
        part, lattice = finer
        sharper = Likelihood(Emulator(part, lattice, runs), instrument)
        second = sample(part, sharper, request.walkers)
        if is_hemmed_in(space, part, second.samples):
            say("The posterior leaves the refined models, so the first one stands")
        else:
            likelihood, posterior = sharper, second

    say("Simulating the best fit directly")
    return _confirmed(request, likelihood, posterior, random, runs)


def _confirmed(
    request: Request,
    likelihood: Likelihood,
    posterior: Posterior,
    random: np.random.Generator,
    runs: Runs,
) -> Fit:
    space, instrument = request.space, likelihood.instrument
    top = dict(posterior.best)
    flux = likelihood.flux(top)
    top["flux_scale"] = likelihood.match.best_scale(flux, top)
    best = {name: float(column[0]) for name, column in top.items()}
    model, is_free = space.model(best), "flux_scale" not in space.priors
    seed = int(random.integers(2**63))
    direct = simulate_directly(model, best, is_free, instrument, runs, seed, request.photons)
    samples, band = likelihood.with_scales(posterior.samples, random)
    spectrum = request.spectrum.cut(instrument.pixels)

    def spread(values: Array) -> Array:
        full = np.full((*values.shape[:-1], spectrum.axis.size), np.nan)
        full[..., spectrum.error > 0] = values
        return full

    return Fit(
        family=space.family.name,
        priors=dict(space.priors),
        samples=samples,
        best=best | {"flux_scale": direct.flux_scale},
        model=model,
        spectrum=spectrum,
        resolution=request.resolution,
        flux=Estimate(spread(direct.flux.value), spread(direct.flux.error)),
        band=spread(band),
        chi2=direct.chi2,
        photons=direct.photons,
        interpolated_chi2=float(likelihood.match.chi2(flux * best["flux_scale"])[0]),
        model_errors=dict(likelihood.budget),
        effective_samples=posterior.effective_size,
        seed=request.seed,
    )
