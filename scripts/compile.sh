#!/usr/bin/env bash
# Compiles parts of the product with NativeAOT into artifacts/platforms/PLATFORM:
#   scripts/compile.sh PLATFORM [--with-baseline] [library] [plugin] [command]
# --with-baseline gives each x86-64 file its twin for processors without AVX2.
set -euo pipefail
# shellcheck source=scripts/platform.sh
. "$(dirname "$0")/platform.sh"
platform=$1
shift
with_baseline=
folder="$artifacts/platforms/$platform"
output="$artifacts/publish/$platform"
library=$(library_suffix "$platform")
program=$(program_suffix "$platform")

publish() {
  dotnet publish "$root/$1" -c Release -r "$platform" -o "$output" -v quiet -p:PublishAot=true "${@:2}"
}

# compile PROJECT OUTPUT DESTINATION SUFFIX: the project's file OUTPUT becomes DESTINATION+SUFFIX, in an emptied folder.
compile() {
  local project=$1 file="$output/$2" destination="$folder/$3" suffix=$4
  rm -rf "$(dirname "$destination")"
  mkdir -p "$(dirname "$destination")"
  publish "$project"
  cp "$file" "$destination$suffix"
  if [[ -n $with_baseline && $platform == *-x64 && -z ${QB_INSTRUCTION_SET:-} ]]; then
    publish "$project" --no-restore -p:QB_INSTRUCTION_SET=x86-64
    cp "$file" "$destination-baseline$suffix"
  fi
}

compile_library() {
  compile interop/native "libqbridge$library" lib/libqbridge "$library"
  mkdir -p "$folder/include"
  cp "$root/interop/native/qbridge.h" "$folder/include/"
  # Visual C++ links through an import library.
  if [[ $platform == win-* ]]; then
    local linked="$artifacts/dotnet/bin/QuantileBridge.Native/release_$platform"
    cp "$linked/native${QB_INSTRUCTION_SET:+-$QB_INSTRUCTION_SET}/libqbridge.lib" "$folder/lib/"
  fi
}

if [[ $platform == osx-* && $host != osx-* ]]; then "$root/scripts/fetch-macos-libc.sh"; fi
for word in "$@"; do
  case "$word" in
    --with-baseline) with_baseline=yes ;;
    library) compile_library ;;
    plugin) compile interop/stata/plugin "qbridge-plugin$library" "stata/qbridge-$platform" .plugin ;;
    command) compile src/QuantileBridge.Cli "qbridge$program" bin/qbridge "$program" ;;
    *)
      echo "scripts/compile.sh knows no part $word." >&2
      exit 2
      ;;
  esac
done
