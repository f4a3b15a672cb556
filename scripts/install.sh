#!/usr/bin/env bash
# Installs the Debian packages that a job needs and lacks: scripts/install.sh JOB..., with the jobs listed below.
# On other systems it only names them.
set -euo pipefail

native="gcc libc6-dev zlib1g-dev"
r="$native r-base-core r-base-dev"
vignette="$r r-cran-aer r-cran-knitr r-cran-markdown r-cran-plm"
windows="gcc-mingw-w64-x86-64-win32 wine wine64"
test="$vignette $windows git jq shellcheck qemu-user r-cran-bit64 r-cran-broom r-cran-car r-cran-data.table
  r-cran-dplyr r-cran-emmeans r-cran-future r-cran-future.batchtools r-cran-ggplot2 r-cran-globals r-cran-haven
  r-cran-insight r-cran-jsonlite r-cran-lintr r-cran-lmtest r-cran-matrix r-cran-mice r-cran-multcomp r-cran-openxlsx
  r-cran-quantreg r-cran-readr r-cran-remotes r-cran-sandwich r-cran-sparsem r-cran-testthat"
llvm="clang-19 lld-19 llvm-19"

packages_for() {
  case "$1" in
    native) echo "$native" ;;
    r) echo "$r" ;;
    vignette) echo "$vignette" ;;
    test) echo "$test" ;;
    bench) echo "$r time r-cran-aer r-cran-conquer r-cran-data.table r-cran-haven r-cran-quantreg" ;;
    release) echo "$vignette jq qemu-user r-cran-haven r-cran-openxlsx unzip zip" ;;
    linux-x64 | osx-x64) ;;
    linux-arm64) echo "$llvm gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user" ;;
    win-x64) echo "$llvm $windows" ;;
    osx-arm64) if command -v npm > /dev/null; then echo "$llvm"; else echo "$llvm npm"; fi ;;
    *)
      echo "scripts/install.sh knows no job $1." >&2
      exit 2
      ;;
  esac
}

wanted=
for job in "$@"; do
  wanted="$wanted $(packages_for "$job")"
done

if ! command -v apt-get > /dev/null; then
  echo "This step needs the equivalents of these Debian packages:$wanted" >&2
  exit 0
fi

missing=()
for package in $wanted; do
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null)" = installed ] || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

echo "Installing ${missing[*]}"
apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600 -o Acquire::Retries=3)
[ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
"${apt[@]}" update
"${apt[@]}" install -y --no-install-recommends "${missing[@]}" > /dev/null
