# shellcheck shell=bash disable=SC2034 # The scripts that source this file use its variables.
# What the packaging scripts share.
set -euo pipefail

root=$(dirname -- "$(dirname -- "$(readlink -f -- "${BASH_SOURCE[0]}")")")
artifacts=$root/artifacts
cache=${LOWRANK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lowrank-native}
jobs=${LOWRANK_JOBS:-$(nproc)}
version=$(sed -n 's:.*<Version>\(.*\)</Version>.*:\1:p' "$root/Directory.Build.props")
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1

fail() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

say() { printf '%s...\n' "$*" >&2; }

# Runs a command, and shows the end of its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || fail "this failed: $*"$'\n'"$(tail -n 60 <<<"$output")"
}

# need_packages DEBIAN_PACKAGE...
need_packages() {
    command -v dpkg-query >/dev/null || fail "this needs Debian or Ubuntu, with the packages $*"
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2 || true
    (quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends -o DPkg::Lock::Timeout=120 "${missing[@]}") ||
        fail "install these packages and try again: sudo apt-get update && sudo apt-get install ${missing[*]}"
}

# The functions of OpenBLAS and LAPACKE that the engine names, which are all that its private copy exports.
engine_imports() {
    grep -rhoE --include '*.cs' '"(cblas|LAPACKE|openblas)_[a-z0-9_]+"' "$root/src" | tr -d '"' | sort -u
}
