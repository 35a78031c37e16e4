# shellcheck shell=bash
# What goes into the packages and into the site, besides the program.

# Copies the file $1, or standard input for -, to $2.
put() {
    mkdir -p "$(dirname "$2")"
    if [[ $1 == - ]]; then cat >"$2"; else cp "$1" "$2"; fi
}

# The name, licence and source of each crate in a build for the target $1, with its licence files. Flags for cargo follow.
notices() {
    local target=$1 crate release licence
    shift
    cargo fetch --locked --quiet --target "$target"
    echo "rayscad contains these crates. The source of each is on crates.io, under its name and version."
    cargo tree --locked --target "$target" "$@" --edges normal,no-proc-macro --prefix none --format '{p} {l}' |
        sed 's/ (\*)$//' | sort -u |
        while read -r crate release licence; do
            [[ $crate != rayscad ]] || continue
            printf '\n======== %s %s: %s\n\n' "$crate" "$release" "$licence"
            find "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$crate-${release#v}" -maxdepth 2 -type f \
                \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -path '*/fonts/*.txt' \) \
                ! -name '*.rs' ! -name '*GPL*' -exec cat {} +
        done
}

# Fills target/fonts with Liberation. Its version 2 is under the Open Font License. Older systems have it in a package of another name.
fetch_fonts() {
    [[ ! -e target/fonts/LICENSE.txt ]] || return 0
    has apt-get || { echo "Copy target/fonts here from a Debian system on which this script has run." >&2; exit 1; }
    local package=fonts-liberation work
    work=$(mktemp -d)
    [[ $(apt-cache show --no-all-versions $package) == *'Version: 1:2'* ]] || package=fonts-liberation2
    (cd "$work" && apt-get download -qq $package && dpkg-deb --extract $package*.deb fonts)
    mkdir -p target/fonts
    cp "$work"/fonts/usr/share/fonts/truetype/*/*.ttf target/fonts
    cp "$work/fonts/usr/share/doc/$package/copyright" target/fonts/LICENSE.txt
    rm -rf "$work"
}
