# shellcheck shell=bash
# Installs packages and builds, for cmd/run, tests/run and .ci/run. All it says goes to standard
# error, so that standard output is left to xpq.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# By their names in Debian.
build_packages=(gcc libc6-dev binutils meson ninja-build pkgconf python3 libxml2-dev zlib1g-dev
    libarchive-dev libpcre2-dev libisal-dev libbz2-dev liblzma-dev libzstd-dev)
# What -Dlinking=static needs as well: the libraries that libarchive is built on.
# shellcheck disable=SC2034 # for .ci/package
static_packages=(libacl1-dev liblz4-dev nettle-dev)

# Installs those of the packages that are missing. Without apt it can only name them, on failure.
need_packages() {
    local package missing=() as_root=()
    wanted_packages+=("$@")
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        return 0
    fi
    local installed
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
    for package; do
        [[ $'\n'$installed$'\n' == *$'\n'"installed $package"$'\n'* ]] || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "Install these as root, then try again: apt-get install ${missing[*]}" >&2
            return 2
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    quietly "${as_root[@]}" apt-get update || true # one broken source need not stop the rest
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}"
}

# Shows a command's output only if it fails. It cannot take input that was meant for xpq.
quietly() {
    local log
    log=$("$@" 2>&1 </dev/null) && return
    printf '%s\n' "$log" >&2
    return 2
}

name_packages() {
    echo "This needs your system's equivalents of these Debian packages: ${wanted_packages[*]}" >&2
    return 2
}

# build DIRECTORY [TARGET]...
build() {
    local directory=$1
    shift
    if [[ ! -f $directory/build.ninja ]]; then
        echo "Building in $directory" >&2
        quietly meson setup "$directory" "$root" || name_packages || return
    fi
    quietly ninja -C "$directory" "$@"
}

build_program() {
    need_packages "${build_packages[@]}" && build "$1" xpq
}
