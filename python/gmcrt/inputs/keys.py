from gmcrt.keys import MODEL_KEYS as MODEL_KEYS  # noqa: F401  # MOVED
from gmcrt.keys import RUN_KEYS as RUN_KEYS  # noqa: F401  # MOVED
from gmcrt.keys import Key as Key  # noqa: F401  # MOVED
