"""Putting particles, or the cells of a moving mesh, onto a grid or an octree."""
