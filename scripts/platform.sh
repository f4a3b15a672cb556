# shellcheck shell=bash disable=SC2034 # the scripts that source this use its variables
# What the build scripts know about places and platforms. A platform has .NET's name, such as win-x64.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
artifacts="$root/artifacts"
version=$(sed -n 's/.*<Version>\(.*\)<\/Version>.*/\1/p' "$root/Directory.Build.props")

case "$(uname -s)" in
  Darwin) host=osx ;;
  MINGW* | MSYS*) host=win ;;
  *) host=linux ;;
esac
case "$(uname -m)" in
  arm64 | aarch64) host=$host-arm64 ;;
  *) host=$host-x64 ;;
esac

library_suffix() {
  case "$1" in
    win-*) echo .dll ;;
    osx-*) echo .dylib ;;
    *) echo .so ;;
  esac
}

program_suffix() {
  if [[ $1 == win-* ]]; then echo .exe; fi
}

# What uname -s prints there.
system_name() {
  case "$1" in
    win-*) echo MSYS_NT-10.0 ;;
    osx-*) echo Darwin ;;
    *) echo Linux ;;
  esac
}

# What uname -m prints there.
machine_name() {
  case "$1" in
    *-x64) echo x86_64 ;;
    osx-arm64) echo arm64 ;;
    *) echo aarch64 ;;
  esac
}

archive_of() {
  case "$1" in
    win-*) echo "$artifacts/packages/qbridge-$version-$1.zip" ;;
    *) echo "$artifacts/packages/qbridge-$version-$1.tar.gz" ;;
  esac
}

# unpack_archive PLATFORM FOLDER
unpack_archive() {
  case "$1" in
    win-*) unzip -qo "$(archive_of "$1")" -d "$2" ;;
    *) tar -xzf "$(archive_of "$1")" -C "$2" ;;
  esac
}

# A path as programs outside Git Bash need it.
native_path() {
  if [[ $host == win-* ]]; then cygpath -m "$1"; else echo "$1"; fi
}
