#!/bin/sh
# Runs tests/qgis on the built zip, inside the system's QGIS. Arguments go to pytest.
# With REQUIRE_QGIS=1, a missing QGIS or a skipped test is a failure.
# With QGIS_TESTS_PREPARED=1, the zip and the command line's plans are already there.
set -eu
cd "$(dirname "$0")/.."

# Debian 12's shapely 2 is in build/, and built for that release's Python.
qgis_path=
[ "$( (. /etc/os-release && echo "${VERSION_ID:-}") 2>/dev/null)" != 12 ] || qgis_path=$PWD/build/qgis-python

if ! command -v xvfb-run >/dev/null || ! PYTHONPATH=$qgis_path /usr/bin/python3 -B -c \
    'import qgis.core, pytest, scipy, matplotlib; from shapely import from_wkb' 2>/dev/null; then
    echo "The QGIS plugin's tests were left out: QGIS or a package that they need is not installed." >&2
    echo "On Debian 12 or 13, add them with tools/install_qgis.sh." >&2
    [ "${REQUIRE_QGIS:-}" != 1 ]
    exit
fi

if [ "${QGIS_TESTS_PREPARED:-}" != 1 ]; then
    .venv/bin/python tools/build_plugin.py
    .venv/bin/python tests/qgis/cases.py
fi
PYTHONPATH=$qgis_path PYTHONDONTWRITEBYTECODE=1 exec xvfb-run --auto-servernum --server-args '-screen 0 1600x1000x24' \
    /usr/bin/python3 tests/qgis/desktop.py "$@"
