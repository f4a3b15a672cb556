#!/usr/bin/env bash
# Runs a tarball's tests against fixest, marginaleffects and modelsummary, which Debian 12 lacks, under a current R.
# They come from conda-forge, through micromamba if that is on the PATH.
set -euo pipefail
# shellcheck source=scripts/platform.sh
. "$(dirname "$0")/platform.sh"
tarball=${1:-$artifacts/packages/qbridge_$version.tar.gz}
environment="$artifacts/r-current"

if ! command -v micromamba > /dev/null; then
  echo "The tests against fixest, marginaleffects and modelsummary were skipped: micromamba is not on the PATH."
  exit 0
fi

if [ ! -x "$environment/bin/Rscript" ]; then
  micromamba create --quiet --yes --prefix "$environment" --override-channels --channel conda-forge \
    r-base=4.5 r-broom r-ggplot2 r-quantreg r-sandwich r-testthat 'r-fixest=0.14' 'r-marginaleffects=0.32' 'r-modelsummary=2.6'
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/library"
tar -xzf "$tarball" -C "$work" qbridge/tests

# The other R's libraries must not be seen.
export PATH="$environment/bin:$PATH" R_LIBS="$work/library" R_LIBS_USER="$work/library" R_LIBS_SITE="$work/library"
QB_INSTRUCTION_SET='' R CMD INSTALL --no-docs --library="$work/library" "$tarball"
cd "$work/qbridge/tests"
Rscript -e 'library(qbridge)' \
  -e 'results <- testthat::test_check("qbridge", filter = "fixest|marginaleffects|modelsummary")' \
  -e 'if (any(as.data.frame(results)[["skipped"]])) stop("Some tests were skipped.")'
