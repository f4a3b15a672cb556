#!/bin/sh
# Copies the engine's source to a new folder. Run it in the package's folder: sh tools/copy-engine.sh FOLDER
# In a clone, tools/engine holds links. Where Git has written them as plain files, as it does on Windows, the clone itself serves.
set -e
source=tools/engine
[ -d "$source/interop/native" ] || source=../..
if [ ! -f "$source/interop/native/qbridge.h" ]; then
  echo "This copy of qbridge lacks the engine's source, because Git checked it out without symbolic links." >&2
  echo "Install the tarball of a release, or run R CMD INSTALL interop/r in the clone." >&2
  exit 1
fi
mkdir -p "$1/interop" "$1/src"
for part in Directory.Build.props Directory.Packages.props interop/native src/Library.props src/QuantileBridge; do
  cp -RL "$source/$part" "$1/$part"
done
