#!/usr/bin/env bash
# Installs the last commit in each way that the manual names, outside the checkout, and runs the demo.
# Usage: [PYTHON=python3.13] check_install.sh [wheel] [oldest] [sdist] [git] [folder]
set -euo pipefail
python=${PYTHON:-python3}
(($#)) || set -- wheel oldest sdist git folder
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone -q "$(dirname "$0")/../.." "$work/source"
cd "$work"

fail() {
  echo "$1" >&2
  exit 1
}

check_contents() {
  git -C source ls-files cython_core goose ied linklayer scl sv | sed '/\.pxd$/d; s/\.pyx$/.so/' | sort >wanted
  "$python" -m zipfile -e dist/*.whl unpacked
  find unpacked -type f -not -path '*.dist-info/*' -printf '%P\n' | sed 's/\.cpython-[^.]*//' | sort >found
  echo cython_core/_runtime.so | sort - wanted | diff - found || fail "the wheel lacks (<) or adds (>) these files"
}

build_packages() {
  [[ -d dist ]] && return
  "$python" -m venv builder
  builder/bin/pip install -q --no-compile build
  builder/bin/python -m build --outdir dist source >build.log 2>&1 || fail "$(tail -n 30 build.log)"
  check_contents
}

oldest_dependencies() {
  "$python" -c "import tomllib
for wanted in tomllib.load(open('source/pyproject.toml', 'rb'))['project']['dependencies']:
    print(wanted.replace('>=', '=='))"
}

for way in "$@"; do
  echo "== $way"
  case $way in
    wheel) build_packages; arguments=(dist/*.whl) ;;
    oldest) build_packages; mapfile -t arguments < <(oldest_dependencies; echo dist/*.whl) ;;
    sdist) build_packages; arguments=(dist/*.tar.gz) ;;
    git) arguments=("git+file://$work/source") ;;
    folder) git -C source clean -qdfx; arguments=(./source) ;;
    *) fail "$way: choose from wheel, oldest, sdist, git and folder" ;;
  esac
  "$python" -m venv --clear venv
  venv/bin/pip install -q --no-compile --no-cache-dir "${arguments[@]}"
  venv/bin/ied --help >/dev/null
  [[ $(venv/bin/ied --wrong 2>&1) == "ied: No such option"* ]] || fail "a usage error is not one line"
  venv/bin/ied demo
  # A user whom a namespace does not map may make no further one, as if the machine forbade them.
  if [[ $way == wheel ]] && unshare --user true; then
    unshare --user venv/bin/ied demo | tee fallback.log
    grep -q "Unix sockets" fallback.log || fail "the demo did not fall back to Unix sockets"
  fi
done
echo "installed and ran: $*"
