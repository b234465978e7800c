#!/bin/sh
# Tests the pipeline on Prism, which listens on every interface, inside a network
# namespace that holds only loopback. Needs Linux, unshare (util-linux) and ip
# (iproute2), and either root or unprivileged user namespaces.
set -eu
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
go test -c -tags prism -o "$scratch/prism.test" . # outside, where modules can be fetched

namespaces=-n
[ "$(id -u)" = 0 ] || namespaces=-rn
PATH=$PATH:/usr/sbin:/sbin unshare "$namespaces" sh -c 'ip link set lo up && exec "$@"' sh \
	"$scratch/prism.test" -test.run Prism -test.timeout 5m "$@"
