"""`Fit`: what a fit returns, with its table, its figures and its file."""

import os
from typing import TYPE_CHECKING

from gmcrt.fitting import file, plots, report
from gmcrt.fitting.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(Outcome):
    """A posterior, and the direct simulation of its best fit. Printing it gives the table.

    Attributes:
        samples: Equally weighted samples of each parameter. A fixed one repeats its value.
        best: The parameters with the greatest likelihood.
        model: The best fit as a `Model`. Its redshift and flux scale are in `best`.
        chi2: Of that model's direct simulation, whose own noise is allowed for.
        photons: In that simulation.
        spectrum: The part of the data that was fitted.
        flux: The direct simulation in its pixels, with the Monte Carlo error.
        band: The lower and upper ends of the posterior's central 68% in each pixel.
        family: The family's name.
        priors: Each parameter's, with `low`, `high` and `log`.
        resolution: FWHM of the line-spread function, in km/s.
        interpolated_chi2: Of the interpolated best fit, with the models' errors allowed for.
        model_errors: What the models' noise, and interpolation along each axis, would add to χ².
        effective_samples: How many independent samples `samples` are drawn from.
        seed: Repeats the fit.
    """

    def summary(self) -> str:
        """The medians and intervals, the line's measures and the verdicts."""
        return report.summary(self)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Fit of a {self.family}: chi2 {self.chi2:.1f} for {self.degrees_of_freedom}>"

    def plot(self) -> "Figure":
        """The data, the model and the residuals."""
        return plots.spectrum_figure(self)

    def corner(self) -> "Figure":
        """The posterior of each free parameter and of each pair, with 68% and 95% contours."""
        return plots.corner_figure(self)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write an HDF5 file, whole or not at all."""
        file.write(self, path, overwrite)


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Read the file of a fit."""
    return Fit(**file.read(path))
