#!/bin/sh
# Installs the peers of the benchmarks on Debian or Ubuntu.
set -eu
as_root=
[ "$(id -u)" -eq 0 ] || as_root=sudo
$as_root apt-get update -qq
$as_root apt-get install -y -qq g++ libgeos-dev libbullet-dev libfcl-dev libnanoflann-dev libqhull-dev libsqlite3-dev python3-scipy
