#!/usr/bin/env bash
# Makes this system's binary R package from the tarball, in artifacts/r-binary. Its users need no compiler.
set -euo pipefail
# shellcheck source=scripts/platform.sh
. "$(dirname "$0")/platform.sh"
tarball=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
r_version=$(Rscript -e 'cat(format(getRversion()[, 1:2]))')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cd "$work"
mkdir library
R CMD INSTALL --build -l library "$tarball"

# R takes the package's name from the file's. On Windows it strips only digits, dots and hyphens after the underscore.
case "$host" in
  win-*) name=qbridge_$version-$r_version.zip ;;
  osx-*) name=qbridge_$version-$r_version-$host.tgz ;;
  *) name=qbridge_$version-$r_version-$host.tar.gz ;;
esac
mkdir -p "$artifacts/r-binary"
mv qbridge_* "$artifacts/r-binary/$name"
