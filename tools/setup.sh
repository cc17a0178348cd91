#!/usr/bin/env bash
# Installs one of the things that the Makefile runs on. Whatever is there already is left as it is.
#
#   setup.sh bpy FOLDER SERIES    a virtual environment with Blender 4.2, 4.5 or 5 as a Python module
#   setup.sh application FOLDER   the real Blender with a virtual screen, in a Debian 13 tree (needs root)
#   setup.sh windows FOLDER PYTHON  Windows' own Python under Wine (needs micromamba); PYTHON's pip fills it
#   setup.sh packages NAME...     Debian packages
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive
here=$(dirname "$0")

# The bpy module links against these although it opens no window.
BPY_LIBRARIES=(libx11-6 libxi6 libxxf86vm1 libxfixes3 libxrender1 libxext6 libxt6 libxkbcommon0 libsm6 libice6 libgl1 libgomp1)
APPLICATION=(blender python3-numpy libgl1-mesa-dri libglx-mesa0 libegl1 xvfb xauth)

fail() {
    echo "setup: $*" >&2
    exit 1
}

retry() {
    "$@" || { sleep 5 && "$@"; } || { sleep 20 && "$@"; }
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "setup: this is not Debian or Ubuntu. If a later step fails, install the equivalents of: $*" >&2
        return
    fi
    local name missing=()
    for name in "$@"; do
        # Newer releases renamed some libraries with the suffix t64.
        [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$name" "${name}t64" 2>/dev/null) == *ii* ]] || missing+=("$name")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "setup: installing ${missing[*]}"
    # One unreachable third-party source fails the update, yet Debian's own lists have arrived.
    as_root apt-get -qq update || true
    retry as_root apt-get -qq -o DPkg::Lock::Timeout=300 install -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Each bpy release exists for one Python version only.
find_python() {
    local candidate
    for candidate in "python$1" python3 "${PYENV_ROOT:-$HOME/.pyenv}/versions/$1".*/bin/python; do
        if "$candidate" -c "import ensurepip, sys; sys.exit('%d.%d' % sys.version_info[:2] != '$1')" 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    return 1
}

bpy() {
    local folder=$1 requirements="$here/requirements/bpy-$2.txt" version=3.11 python wanted
    [ -f "$requirements" ] || fail "no such Blender series: $2. Choose 4.2, 4.5 or 5."
    [ "$2" = 5 ] && version=3.13
    wanted=$(cat "$requirements" "$here/requirements/test.txt")
    [ "$(cat "$folder/installed" 2>/dev/null)" = "$wanted" ] && return
    [ "$(uname)" = Linux ] && packages "${BPY_LIBRARIES[@]}"
    python=$(find_python $version) || { packages "python$version-venv" && python=$(find_python $version); } ||
        fail "Blender $2 as a module needs Python $version. Install it, for example with pyenv, and run this again."
    echo "setup: installing Blender $2 as a Python module into $folder (a download of about 400 MB)"
    "$python" -m venv "$folder"
    retry "$folder/bin/python" -m pip install --quiet --disable-pip-version-check -r "$requirements"
    echo "$wanted" >"$folder/installed"
}

# Debian 12's own Blender predates extensions. scipy, networkx and manifold3d are left out: they must come from our zip.
application() {
    local folder=$1 mirror
    [ "$(cat "$folder/installed" 2>/dev/null)" = "${APPLICATION[*]}" ] && return
    [ "$(id -u)" = 0 ] || fail "the real application is installed with debootstrap and run with chroot, which need root."
    packages debootstrap debian-archive-keyring
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    echo "setup: installing the Blender application into $folder (2 GB)"
    mkdir -p "$folder"
    # Without a mirror, debootstrap takes Debian's default one.
    retry debootstrap --variant=minbase trixie "$folder" ${mirror:+"$mirror"} >/dev/null
    retry chroot "$folder" apt-get -qq -o Dpkg::Options::=--force-unsafe-io install -y --no-install-recommends \
        "${APPLICATION[@]}" >/dev/null
    chroot "$folder" apt-get clean
    echo "${APPLICATION[*]}" >"$folder/installed"
}

windows() {
    local folder=$1 python=$2 requirements="$here/requirements/windows.txt"
    packages wine wine64
    cmp -s "$requirements" "$folder/installed" && return
    command -v micromamba >/dev/null || fail "Windows' Python is installed with micromamba. Install that, and run this again."
    echo "setup: installing Python for Windows into $folder"
    rm -rf "$folder/python"
    retry env CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --root-prefix "$folder/mamba" \
        --prefix "$folder/python" --platform win-64 --channel conda-forge python=3.11 >/dev/null
    retry "$python" -m pip install --quiet --disable-pip-version-check --no-deps --only-binary=:all: \
        --platform win_amd64 --python-version 3.11 --target "$folder/python/Lib/site-packages" -r "$requirements"
    cp "$requirements" "$folder/installed"
}

case "${1:-}" in
bpy | application | windows | packages) "$@" ;;
*) fail "usage: setup.sh bpy FOLDER SERIES | application FOLDER | windows FOLDER PYTHON | packages NAME..." ;;
esac
