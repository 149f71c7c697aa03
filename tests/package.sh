#!/usr/bin/env bash
# Unpacks the package outside the checkout, runs its main job, and links a program to its library.
set -euo pipefail
package=$(realpath "$1")
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
cd "$root"
dpkg-deb -x "$package" .

for file in share/man/man1/editq.1.gz lib/systemd/system/editq.service \
  share/editq/proto/editq/v1/stream.proto share/editq/configs/daemon.toml; do
  test -s "usr/$file"
done
usr/bin/editq filter -c usr/share/editq/configs/weather-station.toml \
  usr/share/editq/examples/station.dat >clean.dat
grep -q '20.73,.*,4,"spike",14.3' clean.dat

source usr/share/bash-completion/completions/editq
COMP_WORDS=(editq filter --win) COMP_CWORD=2
_editq
test "${COMPREPLY[*]}" = --window

cmake -S usr/share/editq/examples/library -B outside -G Ninja -DCMAKE_PREFIX_PATH="$root/usr" >/dev/null
cmake --build outside >/dev/null
outside/edit_series | grep -q '^point 12: 40 -> 21.2'
outside/embed | grep -qx 'air_temp: 45 -> 20.[0-9]* (spike)'
echo "The package works."
