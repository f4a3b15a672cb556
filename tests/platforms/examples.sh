#!/usr/bin/env bash
# Runs the examples of docs/cli.md, and what systems do differently with files: examples.sh PLATFORM COMMAND...
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
platform=$1
command=("${@:2}")
work=$(mktemp -d)
trap '[ $? = 0 ] || cat "$work/messages" >&2; rm -rf "$work"' EXIT
cd "$work"
cp -R "$root/examples" .
touch messages

qbridge() { "${command[@]}" "$@" >> output 2>> messages; }

fail() {
  echo "$platform: $1" >&2
  exit 1
}

# shellcheck disable=SC2016 # the backquotes are Markdown's
sed -n '/^```sh$/,/^```$/p' "$root/docs/cli.md" | grep -v '^```' > manual.sh
# shellcheck source=/dev/null
. ./manual.sh

model="score ~ grade + enrolled"
cp examples/panel.csv Données.csv
qbridge qr Données.csv "$model" --out résultat.json --plot effects.svg
[ -s résultat.json ] || fail "a name with an accent was not written."

# Where the disk ignores case, this would replace the data. Elsewhere it is another file.
qbridge qr Données.csv "$model" --out données.csv || [ $? = 2 ]
cmp -s examples/panel.csv Données.csv || fail "the command replaced its input."

nowhere=/dev/null
if [[ $platform == win-* ]]; then nowhere=NUL; fi
qbridge qr Données.csv "$model" --out "$nowhere"

for file in output messages effects.svg résultat.json; do
  [ "$(tr -cd '\r' < "$file" | wc -c)" -eq 0 ] || fail "$file has CRLF line ends."
done
