from gmcrt.inputs.emission import ContinuumReach as Reach  # noqa: F401  # MOVED
