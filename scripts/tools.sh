# shellcheck shell=bash
# Finds or installs the programs that the other scripts need.

# Programs that the system lacks go here, and need no root.
tools=${XDG_CACHE_HOME:-$HOME/.cache}/rayscad/tools

has() { command -v "$1" >/dev/null; }

# Installs those of the given Debian packages that are missing. At a terminal, it asks before it uses sudo.
install_packages() {
    if ! has apt-get; then
        echo "No apt-get here. This needs the equivalents of: $*" >&2
        return
    fi
    local package answer missing=() as_root=(env DEBIAN_FRONTEND=noninteractive)
    for package in "$@"; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    if [[ $(id -u) != 0 ]]; then
        as_root=(sudo "${as_root[@]}")
        if [[ -t 0 ]]; then
            read -rp "Install these with sudo apt-get: ${missing[*]}? [y/N] " answer || true
            if [[ $answer != [yY]* ]]; then
                echo "Going on without them. The tests that need them will fail." >&2
                return
            fi
        fi
    fi
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Makes the folder $tools/$1 from the conda-forge packages that follow, unless it is complete already.
from_conda() {
    local folder=$tools/$1
    shift
    [[ ! -e $folder/complete ]] || return 0
    rm -rf "$folder"
    micromamba create --quiet --yes --prefix "$folder" --channel conda-forge "$@"
    touch "$folder/complete"
}

# Makes the Python environment $tools/$1 from the requirements in the file $2, unless it has those already.
from_pypi() {
    local folder=$tools/$1
    ! cmp --silent "$2" "$folder/complete" || return 0
    python3 -m venv --clear "$folder"
    PATH=$folder/bin:$folder/Scripts:$PATH pip install --quiet --disable-pip-version-check --requirement "$2"
    cp "$2" "$folder/complete"
}

# cargo-deny takes many minutes to build, so a built one is preferred.
cargo_deny() {
    local PATH=$PATH:$tools/deny/bin
    if ! has cargo-deny; then
        if has micromamba; then from_conda deny cargo-deny; else cargo install --locked --root "$tools/deny" cargo-deny; fi
    fi
    cargo-deny "$@"
}

# Puts a Node.js of version 20 or later on the path. Debian's is too old.
need_node() {
    if [[ $(node -p 'parseInt(process.versions.node) >= 20' 2>/dev/null) != true ]]; then
        from_conda node nodejs=22
        PATH=$tools/node/bin:$PATH
    fi
}

# Runs the cargo command $2 for the target $1, in target/cross. Where rustup does not have that target yet, a compiler
# from conda-forge leaves the user's toolchain as it is. That compiler is a version newer, since conda-forge has these
# targets only for that. For two of them it has only the source of the standard library, which is then built too.
cargo_for() {
    local target=$1 command=$2 PATH=$PATH
    shift 2
    local flags=(--target-dir target/cross --target "$target") variables=()
    if [[ -d $(rustc --print sysroot)/lib/rustlib/$target ]]; then
        :
    elif ! has micromamba; then
        rustup target add "$target"
    elif [[ $target == @(*-windows-gnu|*-linux-gnu) ]]; then
        from_conda rust-src rust=1.96.0 rust-src=1.96.0
        PATH=$tools/rust-src/bin:$PATH flags+=(-Zbuild-std) variables=(RUSTC_BOOTSTRAP=1)
        if [[ $target == *windows* ]]; then build_startup_objects "$target"; fi
    else
        from_conda "$target" rust=1.96.0 "rust-std-$target"
        PATH=$tools/$target/bin:$PATH
    fi
    env ${variables[@]+"${variables[@]}"} cargo "$command" "${flags[@]}" "$@"
}

# The two objects that MinGW programs are linked with, which -Zbuild-std does not make.
build_startup_objects() {
    local rustlib=$tools/rust-src/lib/rustlib name
    mkdir -p "$rustlib/$1/lib"
    for name in rsbegin rsend; do
        [[ -e $rustlib/$1/lib/$name.o ]] || RUSTC_BOOTSTRAP=1 rustc --target "$1" --emit=obj -O \
            -o "$rustlib/$1/lib/$name.o" "$rustlib/src/rust/library/rtstartup/$name.rs"
    done
}
