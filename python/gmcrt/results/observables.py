"""Everything that is measured from a run's raw sums."""

from gmcrt.results.emergent import Emergent
from gmcrt.results.fields import Fields
from gmcrt.results.line import LineSpectra
from gmcrt.results.observers import Views
from gmcrt.results.scalars import Scalars


class Observables(Scalars, Emergent, LineSpectra, Fields, Views):
    """The estimates that these sums give, for this model and these bins."""
