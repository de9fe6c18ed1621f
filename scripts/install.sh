#!/bin/sh
# Installs the checkout into .venv at the pinned versions: with uv where it can be had, else pip.
# Usage: install.sh PYTHON REQUIREMENT [OPTIONS FOR UV]
set -eu
python=$1 requirement=$2
shift 2
PATH=$PATH:$PWD/.venv/bin

# Python takes longer to give a venv pip than uv takes to install everything, pip included.
if "$python" -m pip --help 2>/dev/null | grep -q -e '--python '; then
    "$python" -m venv --without-pip .venv
    pip() { "$python" -m pip --python .venv/bin/python "$@"; }
else
    "$python" -m venv .venv
    pip() { .venv/bin/python -m pip "$@"; }
fi

# uv does not read pip's settings, and must not go around a company's own index.
index=${PIP_INDEX_URL:-$(pip config get global.index-url 2>/dev/null || true)}
if [ -n "$index" ] && [ -z "${UV_DEFAULT_INDEX:-}${UV_INDEX_URL:-}" ]; then
    export UV_DEFAULT_INDEX="$index"
fi

if ! command -v uv >/dev/null && ! pip install --quiet --constraint constraints.txt uv; then
    echo "uv could not be installed. Using pip, which takes a minute longer." >&2
elif uv pip install --quiet --python .venv/bin/python "$@" \
    --constraint constraints.txt --editable "$requirement" pip; then
    exit
else
    echo "uv failed. Using pip, which takes a minute longer." >&2
fi
pip install --quiet --constraint constraints.txt --editable "$requirement" pip
