from gmcrt.profile import column_density as column_density  # noqa: F401  # MOVED
from gmcrt.profile import column_harmonic_mean as column_harmonic_mean  # noqa: F401  # MOVED
from gmcrt.profile import column_mean as column_mean  # noqa: F401  # MOVED
