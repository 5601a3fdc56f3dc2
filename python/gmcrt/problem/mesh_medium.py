from gmcrt.problem.mesh import mesh_gas as mesh_medium  # noqa: F401  # MOVED
