"""Running a model on threads and MPI ranks. Start from `solver.py`, which `simulate.py` wraps."""
