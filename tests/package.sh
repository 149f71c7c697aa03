#!/usr/bin/env bash
# Unpacks the package outside the checkout, runs its main job, and links a program to its library.
set -euo pipefail
package=$(realpath "$1")
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
cd "$root"
dpkg-deb -x "$package" .

lintian --allow-root --fail-on error "$package"
for file in share/man/man1/editq.1.gz ../lib/systemd/system/editq.service ../etc/default/editq \
  share/editq/proto/editq/v1/stream.proto share/editq/configs/daemon.toml; do
  test -s "usr/$file"
done
usr/bin/editq filter -c usr/share/editq/configs/weather-station.toml \
  usr/share/editq/examples/station.dat >clean.dat
grep -q '20.73,.*,4,"spike",14.3' clean.dat

# The configuration as it comes, but for its ports.
sed 's/:74[0-9]0"/:0"/' etc/editq/editq.toml >anywhere.toml
usr/bin/editq serve -c anywhere.toml 2>serve.log &
daemon=$!
trap 'kill $daemon 2>/dev/null; rm -rf "$root"' EXIT
until port=$(grep -oP '\d+(?= for senders)' serve.log); do 
  kill -0 $daemon
  sleep 0.1
done
usr/bin/editq send --quiet usr/share/editq/examples/station.dat --connect "$port"
kill $daemon
wait $daemon
trap 'rm -rf "$root"' EXIT
grep -q 'AirT_C,20.73,4,spike' verdicts.csv

source usr/share/bash-completion/completions/editq
COMP_WORDS=(editq filter --win) COMP_CWORD=2
_editq
test "${COMPREPLY[*]}" = --window

cmake -S usr/share/editq/examples/library -B outside -G Ninja -DCMAKE_PREFIX_PATH="$root/usr" >/dev/null
cmake --build outside >/dev/null
outside/edit_series | grep -q '^point 12: 40 -> 21.2'
outside/embed | grep -qx 'air_temp: 45 -> 20.[0-9]* (spike)'
echo "The package works."
