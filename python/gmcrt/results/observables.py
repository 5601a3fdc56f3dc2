"""Everything that is measured from a run's raw sums."""

from gmcrt.results.fields import Fields
from gmcrt.results.scalars import Scalars
from gmcrt.results.spectra import Spectra


class Observables(Scalars, Spectra, Fields):
    """The estimates that these sums give, for this model and these bins."""
