#!/bin/sh
# Installs the peers of the benchmarks on Debian or Ubuntu. Those that Debian lacks come from
# conda-forge, through micromamba. Without micromamba, the rows that need them are skipped.
set -eu
as_root=
[ "$(id -u)" -eq 0 ] || as_root=sudo
$as_root apt-get update -qq
$as_root apt-get install -y -qq g++ libboost-dev libgeos-dev libbullet-dev libfcl-dev libnanoflann-dev libqhull-dev \
	libsqlite3-dev python3-scipy

prefix=$HOME/.cache/geodb/peers
if ! command -v micromamba >/dev/null; then
	echo "micromamba is missing, so DuckDB, coal and LASzip are not installed" >&2
elif [ ! -x "$prefix/bin/duckdb" ]; then
	micromamba create -y -q -p "$prefix" -c conda-forge duckdb-cli libcoal eigen geos laszip
fi
