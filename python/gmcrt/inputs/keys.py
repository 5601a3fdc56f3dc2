from gmcrt.keys import MODEL_KEYS as MODEL_KEYS  # MOVED
from gmcrt.keys import RUN_KEYS as RUN_KEYS  # MOVED
from gmcrt.keys import Key as Key  # MOVED
