#!/usr/bin/env bash
# usage: pack.sh pack [linux-x64] [win-x64]    writes the packages to artifacts/packages; both systems unless some are named
#        pack.sh install [PREFIX]              puts a self-contained lowrank in PREFIX/lib/lowrank, and a link in PREFIX/bin
#        pack.sh c                             puts the C interface in artifacts/c
#        pack.sh wheel                         that, and the Python wheel in artifacts/packages
#        pack.sh libraries SYSTEM              only builds artifacts/runtimes/SYSTEM/lib
# shellcheck source=packaging/common.sh
source "$(dirname -- "$0")/common.sh"

libraries() {
    local folder=$artifacts/runtimes/$1 toolchain=()
    need_packages cmake make
    say "Building OpenBLAS and the transforms for $1"
    case $1 in
    linux-x64) "$root/packaging/openblas/link-linux.sh" "$folder/lib" ;;
    win-x64)
        "$root/packaging/openblas/link-windows.sh" "$folder/lib"
        toolchain=(--toolchain "$root/cmake/mingw-w64.cmake")
        ;;
    *) fail "there is no package for $1; the systems are linux-x64 and win-x64" ;;
    esac
    # CMake refuses a cache that was made before the checkout moved.
    grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root/native" "$folder/CMakeCache.txt" || rm -rf "$folder"/{CMakeCache.txt,CMakeFiles}
    quietly cmake -S "$root/native" -B "$folder" -DCMAKE_BUILD_TYPE=Release "${toolchain[@]}"
    quietly cmake --build "$folder" --parallel "$jobs"
}

# make_target TARGET SYSTEM...
make_target() {
    local system systems=${*:2}
    for system in "${@:2}"; do
        libraries "$system"
    done
    say "Compiling for $systems, which takes a minute or two"
    run_target "$1" "${systems// /+}"
}

# run_target TARGET SYSTEMS [PROPERTY...]
run_target() { (cd "$root" && quietly dotnet msbuild packaging/Pack.proj "-t:$1" "-p:PackedRuntimes=$2" "${@:3}"); }

c_library() {
    need_packages gcc binutils zlib1g-dev
    make_target CLibrary linux-x64
}

# The wheel's name gives the newest glibc that any of its libraries asks for.
wheel() {
    local glibc
    need_packages python3-{build,setuptools,wheel}
    c_library
    say "Writing the Python wheel"
    glibc=$(objdump -T "$artifacts"/c/lib/*.so | grep -oE 'GLIBC_2\.[0-9]+' | sort -V | tail -n 1)
    rm -f "$artifacts"/packages/*.whl
    run_target Wheel linux-x64 "-p:Glibc=2_${glibc#*.}"
}

install_program() {
    local prefix folder
    prefix=$(realpath --canonicalize-missing -- "$1")
    folder=$prefix/lib/lowrank
    [[ ! -e $folder || -f $folder/lowrank.dll ]] || fail "$folder holds something else; move it, or name another prefix"
    [[ ! -e $prefix/bin/lowrank || -L $prefix/bin/lowrank ]] || fail "$prefix/bin/lowrank is another program; move it, or name another prefix"
    mkdir -p "$prefix"/{bin,lib} || fail "name a prefix that you may write to"
    make_target Programs linux-x64
    rm -rf "$folder.new"
    cp -r "$artifacts/programs/lowrank-linux-x64" "$folder.new"
    rm -rf "$folder"
    mv "$folder.new" "$folder"
    ln -sfn ../lib/lowrank/lowrank "$prefix/bin/lowrank"
    echo "Installed $prefix/bin/lowrank"
    [[ :$PATH: == *":$prefix/bin:"* ]] || echo "Add $prefix/bin to PATH to run it as lowrank."
}

[[ $(uname -m) == x86_64 ]] || fail "the packages are built on x64"
case ${1:-} in
pack)
    (($# > 1)) || set -- pack linux-x64 win-x64
    make_target Pack "${@:2}"
    if [[ " ${*:2} " == *" linux-x64 "* ]]; then
        wheel
        tar -czf "$artifacts/packages/lowrank-c-$version-linux-x64.tar.gz" --owner=0 --group=0 -C "$artifacts" --transform 's,^c,lowrank-c,' c
    fi
    ls -d "$artifacts"/packages/*
    ;;
install) install_program "${2:-$( ((EUID == 0)) && echo /usr/local || echo "$HOME/.local")}" ;;
c)
    c_library
    echo "Built $artifacts/c"
    ;;
wheel)
    wheel
    ls "$artifacts"/packages/*.whl
    ;;
libraries) libraries "${2:?name linux-x64 or win-x64}" ;;
*) fail "give pack, install, c, wheel or libraries" ;;
esac
