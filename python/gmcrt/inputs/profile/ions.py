from gmcrt.profile import IonProfiles as IonProfiles  # noqa: F401  # MOVED
from gmcrt.profile import for_ion as for_ion  # noqa: F401  # MOVED
