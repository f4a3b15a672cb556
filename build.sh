#!/usr/bin/env bash
# Builds, tests and packs QuantileBridge. Everything it makes goes under artifacts/.
set -euo pipefail
cd "$(dirname "$0")"
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1 MSBUILDDISABLENODEREUSE=1
# shellcheck source=scripts/platform.sh
. scripts/platform.sh
packages="$artifacts/packages"

step() { printf '\n== %s (%ss)\n' "$1" "$SECONDS"; }

# Copies this machine's FOLDERS to the top of artifacts, as new files: a running host may have the old library mapped.
install_here() {
  for folder in "$@"; do
    rm -rf "${artifacts:?}/$folder"
    cp -R "$artifacts/platforms/$host/$folder" "$artifacts/"
  done
}

build_library() {
  scripts/install.sh native
  step "libqbridge"
  scripts/compile.sh "$host" library
  install_here lib include
}

build_native() {
  build_library
  step "the native command"
  scripts/compile.sh "$host" command
  install_here bin
}

build_platform() {
  step "the library, plugin and command for $1"
  scripts/compile.sh "$1" --with-baseline library plugin command
}

# The tarball carries the engines of the platforms named, and the engine's source for any other.
build_r() {
  local package="$artifacts/r/qbridge" platform engine
  scripts/install.sh r
  step "the R package"
  rm -rf "$artifacts/r"
  mkdir -p "$artifacts/r" "$artifacts/rlib"
  cp -RL interop/r "$package"
  rm -rf "$package/tools/engine"
  (cd interop/r && sh tools/copy-engine.sh "$package/tools/engine")
  mkdir -p "$package/tools/prebuilt" "$package/inst"
  scripts/notices.sh QuantileBridge.Native > "$package/inst/NOTICES"
  for platform in "$@"; do
    for engine in "$artifacts/platforms/$platform"/lib/*"$(library_suffix "$platform")"; do
      gzip -nc "$engine" > "$package/tools/prebuilt/$(machine_name "$platform")-$(basename "$engine").gz"
    done
  done
  (cd "$artifacts/r" && QB_INSTRUCTION_SET='' R CMD build ${vignettes:+"$vignettes"} qbridge)
  QB_INSTRUCTION_SET='' R CMD INSTALL -l "$artifacts/rlib" "$artifacts/r/qbridge_$version.tar.gz"
}

# The package lists only the plugins that the folder has.
pack_stata() {
  local folder="$packages/stata" platform line file
  mkdir -p "$folder"
  cp interop/stata/ado/* "$folder/"
  cp "$packages/NOTICES.txt" "$folder/qbridge_notices.txt"
  for platform in "$@"; do
    if grep -q "qbridge-$platform.plugin" interop/stata/ado/qbridge.pkg; then
      cp "$artifacts/platforms/$platform"/stata/* "$folder/"
    fi
  done
  while read -r line; do
    read -r _ _ file _ <<< "$line"
    if [[ $line != G\ * || -f $folder/$file ]]; then echo "$line"; fi
  done < interop/stata/ado/qbridge.pkg > "$folder/qbridge.pkg"
  echo "f qbridge_notices.txt" >> "$folder/qbridge.pkg"
}

pack_archive() {
  local folder="$artifacts/platforms/$1" content=(bin lib include LICENSE NOTICES.txt)
  cp LICENSE "$packages/NOTICES.txt" "$folder/"
  chmod +x "$folder"/bin/*
  case "$1" in
    win-*) (cd "$folder" && zip -qr "$(archive_of "$1")" "${content[@]}") ;;
    *) tar -czf "$(archive_of "$1")" -C "$folder" "${content[@]}" ;;
  esac
}

# Every package, from the files of the platforms named, which are built already.
pack() {
  local project platform
  scripts/install.sh vignette
  install_here bin lib include
  build_r "$@"
  step "the other packages"
  rm -rf "$packages"
  for project in src/QuantileBridge src/QuantileBridge.Data src/QuantileBridge.Cli; do
    dotnet pack "$project" -c Release -o "$packages" -v quiet
  done
  dotnet publish interop/com -c Release -o "$packages/com" -v quiet
  scripts/notices.sh QuantileBridge.Cli QuantileBridge.Native QuantileBridge.Stata QuantileBridge.Com > "$packages/NOTICES.txt"
  cp LICENSE "$packages/NOTICES.txt" "$packages/com/"
  cp "$artifacts/r/qbridge_$version.tar.gz" "$packages/"
  pack_stata "$@"
  for platform in "$@"; do
    pack_archive "$platform"
  done
}

pack_here() {
  scripts/install.sh native
  build_platform "$host"
  pack "$host"
}

write_checksums() {
  (cd "$packages" && find . -maxdepth 1 -type f ! -name SHA256SUMS -printf '%P\n' | sort | xargs sha256sum) > "$packages/SHA256SUMS"
}

# This machine's platform comes first, since the others are compared with it.
release() {
  local platforms=("$host") platform
  if [ "$host" != linux-x64 ] || [ -n "${QB_INSTRUCTION_SET:-}" ]; then
    echo "A release is built on x86-64 Debian, without QB_INSTRUCTION_SET. ./build.sh pack builds for this machine." >&2
    exit 2
  fi
  [ $# -gt 0 ] || set -- win-x64 osx-arm64 linux-arm64
  for platform in "$@"; do
    [[ " ${platforms[*]} " == *" $platform "* ]] || platforms+=("$platform")
  done
  scripts/install.sh release "${platforms[@]}"

  for platform in "${platforms[@]}"; do
    if [ "$platform" != osx-x64 ]; then
      build_platform "$platform"
    elif [ ! -d "$artifacts/platforms/osx-x64" ]; then
      echo "osx-x64 is built on an Intel Mac, by ./build.sh platform; copy its artifacts/platforms/osx-x64 here." >&2
      exit 2
    fi
  done
  pack "${platforms[@]}"
  (cd "$packages" && zip -qr "qbridge-$version-stata.zip" stata && zip -qr "qbridge-$version-com.zip" com)
  write_checksums

  step "the checks' programs and data"
  rm -rf "$artifacts/checks"
  dotnet build tests/QuantileBridge.Tests -c Release -v quiet
  Rscript tests/platforms/data.R "$artifacts/checks/data"
  for platform in "${platforms[@]}"; do
    step "checking $platform"
    tests/platforms/check.sh "$platform"
  done
  step "the release is in artifacts/packages"
}

# Checks, on the system that it is for, a release that was built elsewhere, and makes that system's binary R package.
check_here() {
  local tarball="$packages/qbridge_$version.tar.gz"
  step "checking $host"
  dotnet build tests/QuantileBridge.Tests -c Release -v quiet
  tests/platforms/check.sh "$host"
  step "R CMD check"
  unpack_archive "$host" "$artifacts"
  scripts/check-r.sh "$tarball"
  step "the binary R package"
  scripts/r-binary.sh "$tarball"
}

lint() {
  step "build and lint"
  dotnet build Bridge.sln -c Release -v quiet
  dotnet format whitespace Bridge.sln --no-restore --verify-no-changes
  find build.sh scripts tests interop -name '*.sh' -exec shellcheck -x .ci/run interop/r/configure interop/r/cleanup {} +
  # shellcheck disable=SC2046 # R prints several flags
  cc -std=gnu11 -Wall -Wextra -Werror -fsyntax-only -Iinterop/native $(R CMD config --cppflags) interop/r/src/*.c
  R_LIBS="$artifacts/rlib" Rscript scripts/lint.R
}

run_tests() {
  scripts/install.sh test
  pack_here
  lint
  step ".NET, C, Stata, COM, package and documentation tests, and the cross-checks"
  dotnet test Bridge.sln -c Release --no-build --filter "TestCategory!=MonteCarlo&TestCategory!=MachO"
  step "R CMD check"
  scripts/check-r.sh "$packages/qbridge_$version.tar.gz"
  step "all passed"
}

# A run renews only the sections of the report that it is given, or all.
validate() {
  local filter='' section
  scripts/install.sh test
  for section in "$@"; do
    filter+="${filter:+|}FullyQualifiedName~$section"
  done
  QB_REPORT="$PWD/docs/validation-report.md" dotnet test validation/QuantileBridge.Validation -c Release ${filter:+--filter "$filter"}
}

case "${1:-}" in
  test) run_tests ;;
  native) build_native ;;
  r)
    build_library
    vignettes=--no-build-vignettes build_r "$host"
    ;;
  platform)
    scripts/install.sh native
    build_platform "$host"
    ;;
  pack) pack_here ;;
  release) release "${@:2}" ;;
  check) check_here ;;
  checksums)
    if [ "${2:-v$version}" != "v$version" ]; then
      echo "The tag $2 is not that of version $version." >&2
      exit 2
    fi
    write_checksums
    ;;
  validate) validate "${@:2}" ;;
  bench)
    scripts/install.sh bench
    shift
    if [ "${1:-}" = kernels ]; then
      dotnet run -c Release --project validation/QuantileBridge.Benchmarks -- --filter '*' --artifacts "$artifacts/benchmarks"
    else
      build_native
      vignettes=--no-build-vignettes build_r "$host"
      cd validation/bench
      R_LIBS="$artifacts/rlib${R_LIBS:+:$R_LIBS}" Rscript run.R "$@"
    fi
    ;;
  *)
    echo "usage: ./build.sh test | native | r | pack | validate [SECTION...]" >&2
    echo "       ./build.sh release [PLATFORM...] | platform | check | checksums [TAG]" >&2
    echo "       ./build.sh bench [peers] [shapes] [scaling] [extras] [reading] [NAME...] | bench kernels" >&2
    exit 2
    ;;
esac
