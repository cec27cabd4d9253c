#!/usr/bin/env bash
# Builds, runs, tests and lints LowRank.Native on Linux, first installing what is missing.
set -euo pipefail

root=$(dirname -- "$(readlink -f -- "${BASH_SOURCE[0]}")")
artifacts=$root/artifacts
program=$artifacts/bin/lowrank
stamp=$artifacts/bin/.sources
jobs=$(nproc)

usage() {
    cat <<'TEXT'
usage: ./build.sh                    build artifacts/bin/lowrank
       ./build.sh run ARGS           build if anything changed, then run lowrank ARGS
       ./build.sh test               build, then run every test
       ./build.sh lint               check formatting, and run the analyzers and linters
       ./build.sh format             lay out the C# as lint expects it
       ./build.sh bench ARGS         build, then run bench/run.sh ARGS
       ./build.sh pack [SYSTEM...]   write the packages for linux-x64 and win-x64 to artifacts/packages
       ./build.sh c                  build the C interface in artifacts/c
       ./build.sh wheel              that, and the Python wheel in artifacts/packages
       ./build.sh mex                that interface, and the MEX file for Octave
       ./build.sh install [PREFIX]   put a self-contained lowrank in PREFIX/bin
TEXT
}

fail() {
    printf 'build.sh: %s\n' "$@" >&2
    exit 1
}

has() { command -v "$1" >/dev/null; }

has_library() {
    local libraries
    libraries=$(PATH=$PATH:/sbin:/usr/sbin ldconfig -p)
    [[ $libraries == *"$1 "* ]]
}

has_package() { [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

# Runs a command, and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || fail "this failed: $*"$'\n'"$output"
}

install() {
    (($#)) || return 0
    local advice="install these packages and try again: sudo apt-get update && sudo apt-get install $*" as_root=()
    has apt-get || fail "install your system's equivalents of these Debian packages, and try again: $*"
    if ((EUID != 0)); then
        has sudo || fail "$advice"
        as_root=(sudo)
    fi
    echo "Installing $*" >&2
    # One unreachable source fails the update, yet the others may hold all that is needed.
    "${as_root[@]}" apt-get update -qq >&2 || true
    (quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends -o DPkg::Lock::Timeout=120 "$@") || fail "$advice"
}

# Where dpkg is absent, tests skip what they lack and linters report it.
install_missing() {
    has dpkg-query || return 0
    local package missing=()
    for package; do
        has_package "$package" || missing+=("$package")
    done
    install "${missing[@]}"
}

find_dotnet() {
    local candidate
    for candidate in "$(command -v dotnet)" "${DOTNET_ROOT:-}/dotnet" "${HOME:-}/.dotnet/dotnet" /usr/{share,lib}/dotnet/dotnet; do
        if [[ -x $candidate && $'\n'$("$candidate" --list-sdks 2>/dev/null) == *$'\n10.'* ]]; then
            dotnet=$candidate
            return 0
        fi
    done
    return 1
}

need_dotnet() {
    if ! find_dotnet; then
        # Ubuntu carries the SDK; Debian does only once Microsoft's feed has been added.
        { (install dotnet-sdk-10.0) 2>/dev/null && find_dotnet; } || fail "the .NET 10 SDK is missing. On Ubuntu: sudo apt-get install dotnet-sdk-10.0" \
            "On any Linux, without root: curl -sSL https://dot.net/v1/dotnet-install.sh | bash -s -- --channel 10.0"
    fi
    # The SDK's own account of its place sees through links and wrappers such as Snap's.
    DOTNET_ROOT=$(dirname -- "$("$dotnet" --list-sdks | sed -n 's/^10\..* \[\(.*\)\]$/\1/p' | tail -n 1)")
    export DOTNET_ROOT PATH=$DOTNET_ROOT:$PATH DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1
    # The SDK aborts where ICU is missing, and nothing here needs it.
    export DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1
}

set_up() {
    local missing=()
    has "${CC:-cc}" || missing+=(gcc)
    [[ -e /usr/include/stdlib.h ]] || missing+=(libc6-dev)
    has make || missing+=(make)
    has cmake || missing+=(cmake)
    if [[ -z ${LOWRANK_BLAS:-} ]]; then
        has_library libopenblas.so.0 || missing+=(libopenblas0-pthread)
        has_library liblapacke.so.3 || missing+=(liblapacke)
    fi
    install "${missing[@]}"
    need_dotnet
}

# configure_shim FOLDER [CMAKE OPTIONS]
configure_shim() {
    # CMake refuses a cache that was made before the checkout moved.
    grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root/native" "$artifacts/$1/CMakeCache.txt" || rm -rf "${artifacts:?}/$1"
    quietly cmake -S "$root/native" -B "$artifacts/$1" -DCMAKE_BUILD_TYPE=Release "${@:2}"
}

build_shim() {
    configure_shim "$@"
    quietly cmake --build "$artifacts/$1" --parallel "$jobs"
}

progress() { echo "  Compiling $1..." >&2; }

# Changes whenever a source is edited, added or removed, or the checkout moves.
fingerprint() {
    find "$root"/{src,native,cmake,Directory.Build.props,global.json,build.sh} -type f -printf '%p %s %T@\n' | cksum
}

is_built() { [[ -x $program && -f $stamp && $(<"$stamp") == "$(fingerprint)" ]]; }

# A subshell, so that neither its folder nor its environment reaches lowrank.
build() (
    cd "$root"
    mkdir -p "$artifacts"
    exec 9>"$artifacts/.lock"
    flock 9
    is_built && return
    echo "Building lowrank, which takes a minute or two; later runs skip this." >&2
    local sources
    sources=$(fingerprint)
    # Compiler servers outlive the build, and must not keep the lock.
    {
        set_up
        progress "the transforms"
        build_shim native
        progress "the engine and the command line"
        quietly "$dotnet" publish src/LowRank.Native.Cli -c Release -o "$artifacts/bin" \
            "-p:AppHostRelativeDotNet=\"$(realpath -m --relative-to "$artifacts/bin" "$DOTNET_ROOT")\""
    } 9>&-
    echo "$sources" >"$stamp"
)

passed=0 failed=0 skipped=0

broke() {
    echo "FAILED: $1"
    failed=$((failed + 1))
}

# run_junit FILE COMMAND...: counts the tests in the JUnit file that the command writes.
run_junit() {
    local status=0 name total=0 failures=0 left=0 suite=
    rm -f "$1"
    "${@:2}" || status=$?
    [[ ! -f $1 ]] || suite=$(tr '\n\t' '  ' <"$1" | grep -oE '<testsuite [^>]*' || true)
    for name in tests:total failures:failures errors:failures skipped:left disabled:left; do
        [[ ! $suite =~ \ ${name%:*}=\"([0-9]+) ]] || ((${name#*:} += BASH_REMATCH[1], 1))
    done
    passed=$((passed + total - failures - left)) failed=$((failed + failures)) skipped=$((skipped + left))
    ((total > 0 && (status == 0 || failures > 0))) || broke "$2 ended with status $status, after $total tests"
}

run_ctest() {
    local folder=$artifacts/$1
    run_junit "$folder/tests.xml" ctest --test-dir "$folder" --output-junit tests.xml --output-on-failure --parallel "$jobs" --timeout 600
}

# test_shim FOLDER [CMAKE OPTIONS]
test_shim() {
    echo "== C tests in artifacts/$1"
    (build_shim "$@" -DLOWRANK_TESTS=ON) || { broke "the C tests did not build"; return; }
    run_ctest "$1"
}

test_c_interface() {
    echo "== The C interface"
    rm -rf "$artifacts/c-tests"
    (quietly cmake -S tests/c -B "$artifacts/c-tests" "-DCMAKE_PREFIX_PATH=$artifacts/c" && quietly cmake --build "$artifacts/c-tests") ||
        { broke "the tests of the C interface did not build"; return; }
    run_ctest c-tests
}

# The wheel is installed outside the checkout, and runs with no environment, so no .NET is in reach.
test_python() {
    echo "== The Python wheel"
    local venv
    venv=$(mktemp -d)
    if (quietly /usr/bin/python3 -m venv --system-site-packages "$venv" && quietly "$venv/bin/pip" install --no-index "$artifacts"/packages/*.whl); then
        run_junit "$venv/tests.xml" env -i -C "$venv" bin/python -B -m pytest -q -p no:cacheprovider --junitxml tests.xml "$root/tests/python"
    else
        broke "the wheel did not install"
    fi
    rm -rf "$venv"
}

# run_xunit PROJECT SETTING [RUNNER OPTIONS]
run_xunit() {
    echo "== $*"
    local log=$artifacts/build/$1.log status=0
    env "$2" "$artifacts/build/bin/$1/release/$1" -noLogo -noColor "${@:3}" 2>&1 | tee "$log" || status=$?
    if [[ $(<"$log") =~ Total:\ ([1-9][0-9]*),\ Errors:\ ([0-9]+),\ Failed:\ ([0-9]+),\ Skipped:\ ([0-9]+),\ Not\ Run:\ ([0-9]+) ]]; then
        local total=${BASH_REMATCH[1]} errors=${BASH_REMATCH[2]} failures=${BASH_REMATCH[3]} left=$((BASH_REMATCH[4] + BASH_REMATCH[5]))
        passed=$((passed + total - failures - left)) failed=$((failed + failures + errors)) skipped=$((skipped + left))
        ((status == 0 || failures + errors > 0)) || broke "$1 ended with status $status"
    else
        broke "$1 crashed or ran no tests"
    fi
}

test_project() {
    local name=$1 setting
    (quietly "$dotnet" build "tests/$name" -c Release) || { broke "$name did not build"; return; }
    run_xunit "$name" "LOWRANK_PROGRAM=$program"
    if [[ $name == LowRank.Native.Tests ]]; then
        for setting in DOTNET_EnableAVX2=0 DOTNET_EnableHWIntrinsic=0; do
            run_xunit "$name" "$setting" -class '*.Matrices.*'
        done
    fi
}

run_tests() {
    cd "$root"
    # The tests check our files and answers against these programs, and run jobs under MPI.
    local peers=(python3-{numpy,scipy,pandas,h5py,openpyxl,pil,sklearn,pytest,venv} octave{,-signal,-dev} pkg-config openmpi-bin libopenmpi-dev time) project
    # The build is a process of its own, because a condition would switch off set -e within it.
    if "$root/build.sh" && (install_missing "${peers[@]}"); then
        need_dotnet
        test_shim native-tests
        test_shim native-sanitized -DLOWRANK_SANITIZE=ON
        if "$root/build.sh" wheel; then
            test_c_interface
            test_python
        else
            broke "the C interface or the wheel did not build"
        fi
        for project in tests/*/*.Tests.csproj; do
            test_project "$(basename "$project" .csproj)"
        done
    else
        broke "the set-up or the build"
    fi
    ((skipped == 0)) || echo "$skipped skipped"
    echo "$passed passed, $failed failed"
    ((failed == 0))
}

check() {
    echo "== $1"
    "${@:2}" || findings+=("$1")
}

# sources_named PATTERN: fills `files`, without needing git.
sources_named() {
    mapfile -d '' files < <(find . \( -name artifacts -o -name .git \) -prune -o -type f -name "$1" -print0)
}

tidy() { printf '%s\0' native/{src,tests}/*.c | xargs -0 -n 2 -P "$jobs" clang-tidy --quiet -p artifacts/native-tests; }

tidy_bindings() {
    local header=-Isrc/LowRank.Native.Abi/package/include
    clang-tidy --quiet {samples,tests}/c/*.c -- "$header" &&
        clang-tidy --quiet matlab/private/*.cpp -- "$header" -isystem "$(mkoctfile -p OCTINCLUDEDIR)"
}

# CSharpier wraps code, but neither comments nor strings.
fits_in_120_columns() { ! LC_ALL=C.UTF-8 grep -nE '^.{121}' "$@"; }

run_linters() {
    cd "$root"
    set_up
    install_missing clang-format clang-tidy shellcheck flake8 mypy python3-{numpy,scipy} octave-dev
    configure_shim native-tests -DLOWRANK_TESTS=ON
    local findings=() files
    check analyzers "$dotnet" build LowRank.Native.sln -c Release -p:Lint=true --no-incremental --verbosity quiet
    quietly "$dotnet" tool restore
    check CSharpier "$dotnet" csharpier check .
    sources_named '*.cs'
    check "C# line length" fits_in_120_columns "${files[@]}"
    sources_named '*.[ch]'
    files+=(matlab/private/*.cpp)
    check clang-format clang-format --dry-run --Werror "${files[@]}"
    check clang-tidy tidy
    check "clang-tidy of the bindings" tidy_bindings
    sources_named '*.sh'
    check shellcheck shellcheck .ci/run "${files[@]}"
    sources_named '*.py'
    if ((${#files[@]})); then
        check flake8 /usr/bin/python3 -m flake8 --max-line-length 160 "${files[@]}"
        check mypy /usr/bin/python3 -m mypy --disallow-untyped-defs --ignore-missing-imports --enable-incomplete-feature=Unpack \
            --cache-dir artifacts/mypy bench/suite packaging/checks python/lowrank
    fi
    ((${#findings[@]} == 0)) || fail "lint failed: ${findings[*]}"
    echo "Lint passed."
}

case ${1:-build} in
build)
    build </dev/null
    echo "Built $program"
    ;;
run)
    if ! is_built; then
        build </dev/null >&2
    fi
    exec "$program" "${@:2}"
    ;;
test) run_tests ;;
lint) run_linters ;;
format)
    cd "$root"
    need_dotnet
    quietly "$dotnet" tool restore
    exec "$dotnet" csharpier format .
    ;;
bench)
    build </dev/null >&2
    need_dotnet
    exec "$root/bench/run.sh" "${@:2}"
    ;;
pack | install | c | wheel)
    install_missing gcc libc6-dev
    need_dotnet
    exec "$root/packaging/pack.sh" "$@"
    ;;
mex)
    "$root/build.sh" c
    install_missing octave octave-dev
    cd "$root/matlab"
    quietly octave-cli --no-history --eval lowrank_build_mex
    echo "Built the MEX file in $root/matlab/private"
    ;;
help | -h | --help) usage ;;
*)
    usage >&2
    exit 2
    ;;
esac
