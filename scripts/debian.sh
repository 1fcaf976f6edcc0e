# shellcheck shell=bash
# Newer or extra Debian packages, unpacked into a cache and not installed, so that the system stays as it is.

unpacked=${XDG_CACHE_HOME:-$HOME/.cache}/phongsmith/unpacked

is_debian_12() {
    grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release && command -v apt-get >/dev/null
}

# private_apt TOOL ARGUMENT...: with lists of our own, which add the backports to the system's own sources.
private_apt() {
    "$1" -o quiet=2 -o "Dir::State::Lists=$unpacked/lists" -o "Dir::Cache=$unpacked/apt" -o Debug::NoLocking=1 \
        -o "Dir::Etc::SourceList=$unpacked/sources.list" -o Dir::Etc::SourceParts=/dev/null \
        -o "APT::Sandbox::User=$(id -un)" "${@:2}"
}

fetch_lists() {
    mkdir -p "$unpacked/lists/partial" "$unpacked/apt"
    # shellcheck disable=SC2016
    apt-get indextargets --no-release-info --format 'deb $(REPO_URI) $(RELEASE) main' 'Identifier: Packages' | sort -u |
        sed '/ bookworm main$/{p;s/ bookworm / bookworm-backports /}' | sort -u >"$unpacked/sources.list"
    private_apt apt-get update
}

# unpack FOLDER PACKAGE...: the folder appears only once it is whole.
unpack() {
    local draft deb
    draft=$(mktemp --directory "$unpacked/draft.XXXX")
    (cd "$draft" && private_apt apt-get download "${@:2}")
    for deb in "$draft"/*.deb; do
        dpkg-deb --extract "$deb" "$draft"
        rm "$deb"
    done
    mv "$draft" "$unpacked/$1"
}

# Debian 12's Mesa 22 lacks bindless textures, which nearly every GPU has. Elsewhere the system's drivers are used.
use_modern_driver() {
    is_debian_12 && [ -z "${VK_ICD_FILENAMES:-}" ] || return 0
    if [ ! -d "$unpacked/mesa" ]; then
        echo "Fetching a newer Mesa into $unpacked" >&2
        fetch_lists
        unpack mesa mesa-vulkan-drivers/bookworm-backports
    fi
    local library=("$unpacked"/mesa/usr/lib/*/libvulkan_lvp.so)
    export VK_ICD_FILENAMES=$unpacked/mesa/driver.json
    echo "{\"file_format_version\": \"1.0.0\", \"ICD\": {\"library_path\": \"${library[0]}\", \"api_version\": \"1.3.0\"}}" \
        >"$VK_ICD_FILENAMES"
}
