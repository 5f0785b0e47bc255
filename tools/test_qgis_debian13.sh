#!/bin/sh
# Runs the plugin's tests on QGIS 3.40, in a Debian 13 tree. Needs root. Arguments go to pytest.
# The tree is made once, at DEBIAN13_TREE, and is an ordinary folder that can be deleted afterwards.
set -eu
cd "$(dirname "$0")/.."
tree=${DEBIAN13_TREE:-/var/tmp/inclined-geo-debian13}

if [ "$(id -u)" != 0 ] || ! command -v debootstrap >/dev/null; then
    echo "This needs root and debootstrap (apt-get install debootstrap)." >&2
    exit 2
fi

# debootstrap deletes its own folder in the tree when it has finished.
if [ ! -e "$tree/etc/debian_version" ] || [ -e "$tree/debootstrap" ]; then
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
    if [ -z "$mirror" ]; then
        echo "apt knows no Debian mirror. Run apt-get update on a Debian machine first." >&2
        exit 2
    fi
    proxy=
    eval "$(apt-config shell proxy Acquire::http::Proxy)"
    [ -z "$proxy" ] || export http_proxy="$proxy"
    unshare --mount debootstrap --variant=minbase --include=ca-certificates trixie "$tree" "$mirror"
    [ -z "$proxy" ] || echo "Acquire::http::Proxy \"$proxy\";" >"$tree/etc/apt/apt.conf.d/proxy"
fi
cp --dereference /etc/resolv.conf /etc/hosts "$tree/etc/"

# The virtual environment does not run inside the tree.
if [ "${QGIS_TESTS_PREPARED:-}" != 1 ]; then
    .venv/bin/python tools/build_plugin.py
    .venv/bin/python tests/qgis/cases.py
fi

# The mounts belong to a namespace of their own, so they end with the run, even one that is killed.
# shellcheck disable=SC2016
exec unshare --mount --pid --fork --kill-child sh -euc '
    tree=$1
    shift
    mkdir -p "$tree/src/checkout" "$tree/src/shared/data"
    mount -t proc proc "$tree/proc"
    mount --rbind /dev "$tree/dev"
    mount -t tmpfs tmpfs "$tree/tmp"
    mount --bind . "$tree/src/checkout"
    if [ -d ../shared/data ]; then
        mount --bind -o ro ../shared/data "$tree/src/shared/data"
    else
        rmdir "$tree/src/shared/data"
    fi
    chroot "$tree" /src/checkout/tools/install_qgis.sh
    chroot "$tree" env -i PATH=/usr/bin HOME=/root LANG=C.UTF-8 REQUIRE_QGIS=1 QGIS_TESTS_PREPARED=1 \
        /src/checkout/tools/test_qgis.sh "$@"
' sh "$tree" "$@"
