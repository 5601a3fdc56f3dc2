import os
from pathlib import Path

# The tests keep their jump tables out of the user's own cache.
os.environ.setdefault("GMCRT_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "gmcrt"))
