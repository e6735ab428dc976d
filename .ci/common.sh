# What .ci/run and .ci/full share: a scratch folder, empty caches, and the main environment.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export NUMBA_CACHE_DIR=$work/numba
# The tests start hundreds of interpreters. Each module is compiled once, when it is first imported.
unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$work/bytecode
export DEBIAN_FRONTEND=noninteractive
if [ -z "${USCP_DATA:-}" ] && [ -d ../shared/data ]; then export USCP_DATA=$root/../shared/data; fi

# Chromium drives the HTML report, CBC is PuLP's second back end, and TeX compiles the tables.
install_programs() {
    if ! command -v chromium >/dev/null || ! command -v cbc >/dev/null || ! command -v pdflatex >/dev/null; then
        apt-get update -qq
        apt-get install -y -qq chromium coinor-cbc texlive-latex-recommended >/dev/null
    fi
}

# Install into a new virtual environment, which stays active. Lint, and run all but the further inputs.
install_lint_and_test() {
    install_programs &
    local programs=$!
    python3 -m venv "$work/main"
    . "$work/main/bin/activate"
    pip install -q --no-compile -e ".[test,lint]"
    uscp compile &  # otherwise both of the tests' workers would often wait for the same kernel
    local kernels=$!
    bash .ci/lint
    wait "$kernels"
    wait "$programs"
    pytest -q -n 2 -m "not further"
}
