"""The public path of `gmcrt.inputs.keys`."""

from gmcrt.inputs.keys import MODEL_KEYS, RUN_KEYS, Key

__all__ = ["MODEL_KEYS", "RUN_KEYS", "Key"]
