#!/usr/bin/env bash
# Checks one platform's files in artifacts/packages: tests/platforms/check.sh PLATFORM
# They run natively on that platform. On x86-64 Debian they run under Wine or qemu, and a Mac's are only inspected.
# It needs the test project built, data.R's files in artifacts/checks/data, and linux-x64 checked first.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=scripts/platform.sh
. "$here/../../scripts/platform.sh"
platform=$1
checks="$artifacts/checks"
library=$(library_suffix "$platform")
program=$(program_suffix "$platform")
work=$(mktemp -d)
trap clean_up EXIT

# Users' folders have spaces and accents.
unpacked="$work/Données 1"
strict=(-std=c11 -Wall -Wextra -Werror)
compiler=(cc)
runner=(env)
old_processor=()

say() { printf '%s: %s (%ss)\n' "$platform" "$1" "$SECONDS"; }

fail() {
  echo "$platform: $1" >&2
  exit 1
}

clean_up() {
  if [ -d "$work/wine" ]; then
    WINEPREFIX="$work/wine" wineserver -k || true
    WINEPREFIX="$work/wine" wineserver -w
  fi
  rm -rf "$work"
}

# The server is kept, and started apart from any pipe, which it would hold open.
start_wine() {
  export WINEPREFIX="$work/wine" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml=" LC_ALL=C.UTF-8
  unset DISPLAY
  mkdir "$WINEPREFIX"
  wineserver -p < /dev/null > "$work/wine.log" 2>&1
  wineboot -i < /dev/null >> "$work/wine.log" 2>&1
}

choose_tools() {
  case "$host/$platform" in
    linux-x64/linux-x64) old_processor=(qemu-x86_64 -cpu qemu64) ;;
    linux-x64/linux-arm64)
      compiler=(aarch64-linux-gnu-gcc)
      runner=(qemu-aarch64 -L /usr/aarch64-linux-gnu)
      ;;
    linux-x64/win-x64)
      compiler=(x86_64-w64-mingw32-gcc -static)
      runner=(wine)
      old_processor=(env WINELOADERNOEXEC=1 qemu-x86_64 -cpu Nehalem /usr/lib/wine/wine64)
      start_wine
      ;;
    win-x64/win-x64) compiler=(gcc -static) ;;
    "$platform/$platform") ;;
    *) fail "its files cannot run on $host." ;;
  esac
}

unpack() {
  mkdir "$unpacked"
  unpack_archive "$platform" "$unpacked"
  for file in "bin/qbridge$program" "lib/libqbridge$library" include/qbridge.h LICENSE NOTICES.txt; do
    [ -s "$unpacked/$file" ] || fail "the archive lacks $file."
  done
  unzip -q "$artifacts/packages/qbridge-$version-stata.zip" -d "$work"
}

# The R package's configure script, told by uname that it is on the platform, must choose the archive's libraries.
check_r_engine() {
  mkdir "$work/imitation"
  cat > "$work/imitation/uname" << UNAME
#!/bin/sh
if [ "\$1" = -m ]; then echo $(machine_name "$platform"); else echo $(system_name "$platform"); fi
UNAME
  chmod +x "$work/imitation/uname"
  tar -xzf "$artifacts/packages/qbridge_$version.tar.gz" -C "$work"
  (cd "$work/qbridge" && PATH="$work/imitation:$PATH" QBRIDGE_LIBRARY='' sh ./configure)
  for engine in "$unpacked"/lib/*"$library"; do
    cmp "$engine" "$work/qbridge/src/$(basename "$engine")"
  done
  say "the R tarball installs its engine"
}

# Against this machine's R headers, since the platform's own are not here.
check_r_glue() {
  # shellcheck disable=SC2046 # R prints several flags
  "$@" -std=gnu11 -Wall -Wextra -Werror -fsyntax-only $(R CMD config --cppflags) "$work"/qbridge/src/*.c
  say "the R glue compiles"
}

# run_tests FILTER
run_tests() {
  dotnet test "$root/tests/QuantileBridge.Tests" -c Release --no-build --filter "$1" -- RunConfiguration.TreatNoTestsAsError=true
}

# The program stands beside the library, where Windows looks for it.
check_abi() {
  local test="$unpacked/lib/abi_test$program" link=(-L"$unpacked/lib" "-Wl,-rpath,$unpacked/lib" -lqbridge -lm)
  if [[ $platform == win-* ]]; then link=("$unpacked/lib/libqbridge.lib"); fi
  "${compiler[@]}" "${strict[@]}" -I"$unpacked/include" "$root/tests/c/abi_test.c" "${link[@]}" -pthread -o "$test"
  "${runner[@]}" "$test" > /dev/null
  say "the ABI test passes"
}

# Stata's folder has no plugin for ARM Linux, where there is no Stata; that plugin is tested where it was built.
check_plugin() {
  local plugin="$work/stata/qbridge-$platform.plugin" mock="$work/mock_host$program"
  if [ "$platform" = linux-arm64 ]; then plugin="$artifacts/platforms/$platform/stata/qbridge-$platform.plugin"; fi
  "${compiler[@]}" "${strict[@]}" "$root/tests/stata/mock_host.c" -pthread -o "$mock"
  if [ "$platform" != "$host" ]; then
    printf '#!/bin/sh\nexec %s "%s" "$@"\n' "${runner[*]}" "$mock" > "$work/emulated_host"
    chmod +x "$work/emulated_host"
    mock="$work/emulated_host"
  fi
  QB_STATA_HOST=$(native_path "$mock") QB_STATA_PLUGIN=$(native_path "$plugin") run_tests TestCategory=Plugin
  say "the Stata tests pass"
}

# check_fits NAME: the command of that name gives Linux's numbers. Linux's own results are the reference.
check_fits() {
  local results="$checks/$platform/$1" reference="$checks/linux-x64/qbridge" fits=() expected name
  (cd "$checks/data" && "$here/fits.sh" "$results" "${runner[@]}" "$unpacked/bin/$1$program")
  fits=("$reference"/*.json)
  for expected in "${fits[@]}"; do
    name=$(basename "$expected" .json)
    jq -r --slurpfile linux "$expected" -f "$here/agree.jq" "$results/$name.json" | sed "s/^/  $name: /"
  done > "$work/differences"
  [ ! -s "$work/differences" ] || fail "$1 differs from Linux:"$'\n'"$(cat "$work/differences")"
  grep -q '</svg>' "$results/plot.svg" || fail "$1 drew no plot."
  say "$1 gives Linux's numbers in ${#fits[@]} fits"
}

# Each file hands over to its twin; without the twin it gives the reason, and does not crash.
check_old_processor() {
  local command=("${old_processor[@]}" "$unpacked/bin/qbridge$program") fit=(qr - "y ~ x" --format tidy)
  local plugin=("${old_processor[@]}" "$work/mock_host$program" "$work/stata/qbridge-$platform.plugin")
  local data=$'y,x\n1,1\n3,2\n4,3\n9,4\n8,5' abi="$unpacked/lib/abi_test$program" output status=0
  "${old_processor[@]}" "$abi" estimators > /dev/null
  output=$("${command[@]}" "${fit[@]}" <<< "$data" 2> /dev/null)
  [ "$output" = "$("${runner[@]}" "$unpacked/bin/qbridge-baseline$program" "${fit[@]}" <<< "$data" 2> /dev/null)" ] ||
    fail "the command did not hand over to its baseline."
  output=$("${plugin[@]}" <<< "call , unknown")
  [ "$output" = "$("${runner[@]}" "${plugin[@]: -2}" <<< "call , unknown")" ] || fail "the plugin did not hand over: $output"

  rm "$unpacked"/{bin,lib}/*-baseline* "$work"/stata/*-baseline*
  "${old_processor[@]}" "$abi" no-baseline > /dev/null
  output=$("${command[@]}" --version 2>&1) || status=$?
  [[ $status == 126 && $output == *AVX2*qbridge-baseline* ]] || fail "without its baseline, the command gave $status: $output"
  output=$("${plugin[@]}" <<< "call , unknown")
  [[ $output == *AVX2*-baseline.plugin*"code 498"* ]] || fail "without its baseline, the plugin said: $output"
  say "a processor without AVX2 gets the baseline, or the reason"
}

inspect_mac_files() {
  local headers="$artifacts/tools/macos-libc/include"
  check_r_glue clang-19 --target=arm64-apple-macos12 -nostdlibinc -isystem "$headers/aarch64-macos.12-none" \
    -isystem "$headers/any-macos.12-any" -isystem "$headers/any-macos-any"
  cp "$work/stata/qbridge-$platform.plugin" "$unpacked/"
  QB_MAC_FILES="$unpacked" run_tests TestCategory=MachO
  say "the Mach-O files are sound; they have not been run"
}

unpack
check_r_engine
case "$host/$platform" in
  linux-x64/osx-arm64)
    inspect_mac_files
    exit
    ;;
  linux-x64/osx-x64)
    say "its files are checked on an Intel Mac"
    exit
    ;;
  linux-x64/win-x64)
    run_tests "FullyQualifiedName~Doors.ComTests"
    say "the COM server works"
    ;;
  osx-arm64/*) codesign --verify "$unpacked"/bin/* "$unpacked"/lib/* "$work/stata/qbridge-$platform"*.plugin ;;
esac

choose_tools
check_r_glue "${compiler[@]}"
check_abi
check_plugin
"$here/examples.sh" "$platform" "${runner[@]}" "$unpacked/bin/qbridge$program"
say "the manual's examples run"
check_fits qbridge
if [[ $platform == *-x64 ]]; then check_fits qbridge-baseline; fi
if [ ${#old_processor[@]} -gt 0 ]; then check_old_processor; fi
