#!/usr/bin/env bash
# Runs R CMD check on a tarball, and fails on an error, a warning or any note but two. Those say that the engine is over 5 MB,
# and that the packages which this one enhances are not installed. Both are still printed.
set -euo pipefail
# shellcheck source=scripts/platform.sh
. "$(dirname "$0")/platform.sh"
export QBRIDGE_CLI=${QBRIDGE_CLI:-$artifacts/bin/qbridge$(program_suffix "$host")}
tarball=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# An empty local repository keeps the check off the network.
mkdir -p repository/src/contrib
touch repository/src/contrib/PACKAGES
address=file:///$(native_path "${work}/repository" | sed 's|^/||')
echo "options(repos = c(CRAN = '$address'))" > profile
status=0
R_PROFILE_USER=$(native_path "$work/profile") LC_ALL=C.UTF-8 R CMD check --no-manual "$tarball" || status=$?
tail -n 40 qbridge.Rcheck/tests/testthat.Rout* | grep -v '^>' || true
log=qbridge.Rcheck/00check.log
unexpected=$(grep -E '(\.\.\.|^) NOTE$' "$log" | grep -vE 'checking (installed package size|package dependencies) ' || true)
[ "$status" = 0 ] && [ -z "$unexpected" ] && ! grep -qE '^Status:.*(ERROR|WARNING)' "$log"
