#!/usr/bin/env bash
# Prints the licence notices of what the restored projects link: scripts/notices.sh PROJECT_NAME...
# It fails on a package whose licence has no text in scripts/licences, so that a new licence is looked at.
set -euo pipefail
# shellcheck source=scripts/platform.sh
. "$(dirname "$0")/platform.sh"
cache=$(dotnet nuget locals global-packages --list | tr -d '\r' | sed 's/^[^:]*: //')
mingw=/usr/share/doc/mingw-w64-x86-64-dev/copyright

heading() { printf '\n\n======== %s ========\n\n' "$1"; }

# Each as name/version, less the tools that only run during the build.
linked_packages() {
  for project in "$@"; do
    sed -n 's|^ *"path": "\([a-z][^"]*\)",.*|\1|p' "$artifacts/dotnet/obj/$project/project.assets.json"
  done | grep -vE 'analyzers|ilcompiler|illink' | sort -u
}

# field PACKAGE ELEMENT
field() { sed -n "s|.*<$2\( [^>]*\)\{0,1\}>\(.*\)</$2>.*|\2|p" "$cache/$1"/*.nuspec; }

licence_of() {
  case "$1" in
    csvhelper/*) echo Apache-2.0 ;; # of the two that it offers
    k4os.compression.lz4/*) echo MIT ;; # its package has only a link to the text
    *) field "$1" license ;;
  esac
}

# The licence and notice files that a package carries.
own_notices() {
  find "$cache/$1" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname '*notice*' \) | sort | while read -r file; do
    echo
    tr -d '\r' < "$file"
  done
}

echo "QuantileBridge $version is under the MIT licence. Its binaries contain parts of the software below."
licences=()
packages=$(linked_packages "$@")
for package in $packages; do
  licence=$(licence_of "$package")
  if [ ! -f "$root/scripts/licences/$licence.txt" ]; then
    echo "The licence '$licence' of $package has no text in scripts/licences." >&2
    exit 1
  fi
  licences+=("$licence")
  copyright=$(field "$package" copyright)
  heading "$(field "$package" id) $(field "$package" version)"
  echo "${copyright:-Copyright $(field "$package" authors)}"
  echo "Licence: $licence, whose text is at the end."
  own_notices "$package"
done

runtime=microsoft.netcore.app.runtime.nativeaot.$host
heading "The .NET runtime"
own_notices "$runtime/$(basename "$(find "$cache/$runtime" -mindepth 1 -maxdepth 1 | sort -V | tail -n 1)")"

if [ -f "$mingw" ]; then
  heading "mingw-w64's start-up code, in the files for Windows"
  cat "$mingw"
fi

for licence in $(printf '%s\n' "${licences[@]}" | sort -u); do
  heading "$licence"
  cat "$root/scripts/licences/$licence.txt"
done
