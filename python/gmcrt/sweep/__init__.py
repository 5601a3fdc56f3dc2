"""Grids of models: the points of one, running them into a directory, and reading that back."""
