#!/bin/sh
# Installs all that the plugin's tests need on Debian 12 (QGIS 3.22) or Debian 13 (QGIS 3.40).
set -eu
cd "$(dirname "$0")/.."

packages="qgis python3-qgis qgis-providers python3-gdal python3-numpy python3-scipy python3-matplotlib python3-pytest
    xvfb xauth fonts-dejavu-core"
# Debian 12 has shapely 1.8, so there it comes from PyPI, into build/ and not into the system.
if [ "$(. /etc/os-release && echo "${VERSION_ID:-}")" = 12 ]; then
    shapely_from=python3-pip
else
    shapely_from=python3-shapely
fi

missing=
for package in $packages $shapely_from; do
    [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
        missing="$missing $package"
done
if [ -n "$missing" ]; then
    sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    # shellcheck disable=SC2086
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

if [ $shapely_from = python3-pip ] && [ ! -d build/qgis-python/shapely ]; then
    /usr/bin/python3 -m pip install --quiet --no-deps --only-binary :all: --target build/qgis-python 'shapely>=2,<3'
fi
