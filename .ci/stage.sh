# Sourced by each script in stages/, which is run as `.ci/stages/NAME [FOLDER]`.
# FOLDER is for what the stage builds, and is temporary if left out. The tools come from .venv,
# which the install stage makes, or without one from the PATH.
set -euo pipefail
if [[ $# -gt 0 ]]; then
    work=$(mkdir -p "$1" && realpath "$1")
else
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
fi
cd "$(dirname "${BASH_SOURCE[0]}")/.."
PATH=$PWD/.venv/bin:$PATH
# Packages are installed without bytecode, so that only the modules in use are ever compiled.
unset PYTHONDONTWRITEBYTECODE

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || { tail -n 100 <<< "$output"; return 1; }
}
