#!/usr/bin/env bash
# Runs the tests of storage as Windows programs under Wine.
# It needs Debian's packages wine, wine64 and binutils-mingw-w64-x86-64. Any arguments go to "go test"
# in place of those tests.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
export WINEPREFIX=$scratch/wine WINEDEBUG=-all
trap 'wineserver --kill --wait || true; rm -rf "$scratch"' EXIT
wineboot --init &>/dev/null

# Go takes its random numbers from a library that Wine 8 lacks. This one forwards to an older function.
library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [[ ! -e $library ]]; then
	printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$scratch/forward.def"
	x86_64-w64-mingw32-ld --shared --entry 0 -o "$library" "$scratch/forward.def"
fi

# Wine 8 refuses the call by which Go removes a test's folder, with an error that Go does not expect.
# Go has a switch for its own tests that takes the older call.
deleting=$(go env GOROOT)/src/internal/syscall/windows/at_windows.go
sed 's/^var TestDeleteatFallback bool$/var TestDeleteatFallback = true/' "$deleting" >"$scratch/at_windows.go"
printf '{"Replace": {"%s": "%s"}}' "$deleting" "$scratch/at_windows.go" >"$scratch/overlay.json"

(($#)) || set -- ./storage/...
CGO_ENABLED=0 GOOS=windows GOARCH=amd64 go test -overlay "$scratch/overlay.json" -exec wine -timeout 30m "$@"
