from gmcrt.profile import as_profile as as_profile  # noqa: F401  # MOVED
from gmcrt.profile import restored as restored  # noqa: F401  # MOVED
