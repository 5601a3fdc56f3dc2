"""Running a model: threads, MPI ranks, checkpoints and progress. Start from `simulate.py`."""
