"""What import-linter does not see: the C++ includes, and imports of private names."""

import ast
import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A folder may include itself and those before it.
CPP_LAYERS = ["math", "physics", "geometry", "tally", "transport", "bindings"]


def include_faults(root: Path) -> Iterator[str]:
    includes = {
        path.relative_to(root).as_posix(): re.findall(r'#\s*include\s*"(.+)"', path.read_text())
        for path in sorted(root.rglob("*.[ch]pp"))
    }
    rank = {folder: index for index, folder in enumerate(CPP_LAYERS)}
    for name, included in includes.items():
        own = rank.get(name.split("/")[0])
        if own is None:
            yield f"cpp/{name} is in none of {', '.join(CPP_LAYERS)}"
            continue
        for other in included:
            if other not in includes:
                yield f"cpp/{name} includes {other}, which is not a path from cpp/"
            elif rank.get(other.split("/")[0], 0) > own:
                yield f"cpp/{name} includes {other} from a layer above it"
    try:
        graphlib.TopologicalSorter(includes).prepare()
    except graphlib.CycleError as error:
        yield f"includes form a circle: {' < '.join(error.args[1])}"


def private_imports(root: Path) -> Iterator[str]:
    for path in sorted(root.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("gmcrt"):
                for alias in node.names:
                    if re.match("_(?!_|kernel$)", alias.name):
                        yield f"{path}:{node.lineno} imports {alias.name} from {node.module}"


if __name__ == "__main__":
    faults = [*include_faults(Path("cpp")), *private_imports(Path("python"))]
    sys.exit("\n".join(faults) or 0)
