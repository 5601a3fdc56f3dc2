from gmcrt.inputs.emission import Spans as Spans  # noqa: F401  # MOVED
