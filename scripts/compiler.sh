# shellcheck shell=bash disable=SC2034,SC2154
# A compiler for another target. It needs debian.sh.

# prepare_compiler TARGET PANIC_CRATE: sets `options` for cargo.
# Takes the target's standard library from rustup, or else builds it from the source that Debian's newer compiler has.
prepare_compiler() {
    options=(--locked --target "$1")
    rustup target add "$1" 2>/dev/null && return
    if [ ! -d "$unpacked/rust" ]; then
        local std llvm
        fetch_lists
        std=$(private_apt apt-cache depends libstd-rust-web-dev | grep -o 'libstd-rust-web-[0-9.]\+')
        llvm=$(private_apt apt-cache depends "$std" | grep -o 'libllvm[0-9]\+')
        unpack rust rustc-web rust-web-src libstd-rust-web-dev "$std" "$llvm" libz3-4
    fi
    LD_LIBRARY_PATH=$unpacked/rust/usr/lib/x86_64-linux-gnu:$(rustc --print sysroot)/lib
    export LD_LIBRARY_PATH RUSTC=$unpacked/rust/usr/bin/rustc RUSTC_BOOTSTRAP=1
    options+=("-Zbuild-std=std,$2")
}
