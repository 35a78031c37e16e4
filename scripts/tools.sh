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

# `cargo check` for the target $1. Where rustup does not have that target yet, a compiler from conda-forge leaves
# the user's toolchain as it is. That compiler is a version newer, since conda-forge has these targets only for that.
check_for() {
    local target=$1
    shift
    if [[ ! -d $(rustc --print sysroot)/lib/rustlib/$target ]]; then
        if has micromamba; then
            from_conda "$target" rust=1.96.0 "rust-std-$target"
            local bin=$tools/$target/bin
            RUSTC=$bin/rustc "$bin/cargo" check --target-dir target/check --target "$target" "$@"
            return
        fi
        rustup target add "$target"
    fi
    cargo check --target "$target" "$@"
}
