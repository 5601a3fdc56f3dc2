"""From a simulation's snapshot to the fields of a mesh. Only `codes` knows of files and of yt."""
