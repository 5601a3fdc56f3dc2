from gmcrt.problem.box import BoxGas as MeshMedium  # noqa: F401  # MOVED
