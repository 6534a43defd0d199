# shellcheck shell=bash
# Sourced: puts a Rust on PATH that builds its own standard library for any target, with MinGW and Wine.
# It is Debian's, unpacked below $cache, so that the machine's own Rust stays the default.
set -euo pipefail

windows=x86_64-pc-windows-gnu
rust=$cache/rust

# What a package depends on, among the names that match a pattern. Some of those hold a version.
needs() { apt-cache depends "$1" | awk -v pattern="$2" '$1 == "Depends:" && $2 ~ pattern { print $2 }'; }

install_rust() {
    local library debs=$cache/debs
    apt-get update -q
    library=$(needs libstd-rust-web-dev '^libstd-rust')
    # shellcheck disable=SC2046
    apt-get install -qy --no-install-recommends gcc-mingw-w64-x86-64-win32 wine wine64 \
        $(needs "$library" '^lib') $(needs cargo-web '^lib')
    rm -rf "$debs" "$rust"
    mkdir -p "$debs"
    (cd "$debs" && apt-get download -q rustc-web cargo-web rust-web-src libstd-rust-web-dev "$library")
    for deb in "$debs"/*.deb; do dpkg -x "$deb" "$rust"; done
    rm -r "$debs"
}

# What rustup's target for Windows would bring, and a library that Wine 8 lacks.
complete_windows() {
    local sysroot object
    sysroot=$(rustc --print sysroot)
    mkdir -p "$sysroot/lib/rustlib/$windows/lib" "$cache/dlls"
    for object in rsbegin rsend; do
        rustc --cfg bootstrap --emit=obj --target "$windows" -o "$sysroot/lib/rustlib/$windows/lib/$object.o" \
            "$sysroot/lib/rustlib/src/rust/library/rtstartup/$object.rs"
    done
    x86_64-w64-mingw32-gcc -shared -o "$cache/dlls/bcryptprimitives.dll" .ci/platforms/bcryptprimitives.c -ladvapi32
}

is_installed() { [ -f "$cache/dlls/bcryptprimitives.dll" ] && hash wine x86_64-w64-mingw32-gcc 2>/dev/null; }

export PATH=$rust/usr/bin:$PATH LD_LIBRARY_PATH=$rust/usr/lib/x86_64-linux-gnu:$rust/usr/lib
export RUSTC=$rust/usr/bin/rustc RUSTC_BOOTSTRAP=1
export WINEPREFIX=$cache/wine WINEPATH=$cache/dlls WINEDEBUG=-all
if ! is_installed; then
    install_rust
    complete_windows
fi
