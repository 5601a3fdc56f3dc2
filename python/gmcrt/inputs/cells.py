from gmcrt.media import cloud_tracks as cloud_tracks  # MOVED
from gmcrt.media import layers_of as build_cells  # noqa: F401  # MOVED
