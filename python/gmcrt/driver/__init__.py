"""Running a model on threads and MPI ranks, with checkpoints. Start from `run` in `run.py`."""
