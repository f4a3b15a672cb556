#!/usr/bin/env bash
# Registers a copy of the COM server in a new Wine prefix and runs drive.vbs and create.c: run.sh SERVER_FOLDER PANEL.csv
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
export WINEPREFIX="$work/prefix" WINEDEBUG=-all
trap 'wineserver -k 2> /dev/null || true; wineserver -w; rm -rf "$work"' EXIT
unset DISPLAY DOTNET_ROOT_X64
WINEDLLOVERRIDES="mscoree=;mshtml=" wineboot -i > /dev/null 2>&1

# The Windows runtime comes from the package that a self-contained project restores.
cat > "$work/runtime.csproj" << 'PROJECT'
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <TargetFramework>net10.0</TargetFramework>
    <RuntimeIdentifier>win-x64</RuntimeIdentifier>
    <SelfContained>true</SelfContained>
  </PropertyGroup>
</Project>
PROJECT
dotnet restore "$work/runtime.csproj" -v quiet >&2
packages=$(dotnet nuget locals global-packages --list | sed 's/^[^:]*: //')
package=$(find "$packages/microsoft.netcore.app.runtime.win-x64" -maxdepth 1 -name '10.*' | sort -V | tail -n 1)
drive="$WINEPREFIX/drive_c"
framework="$drive/dotnet/shared/Microsoft.NETCore.App/$(basename "$package")"
resolver="$drive/dotnet/host/fxr/$(basename "$package")"
mkdir -p "$framework" "$resolver"
cp "$package"/runtimes/win-x64/native/* "$package"/runtimes/win-x64/lib/net10.0/* "$framework/"
cp "$framework/hostfxr.dll" "$resolver/"

cp -R "$1" "$drive/server"
cp "$2" "$drive/panel.csv"
cp "$here/drive.vbs" "$drive/"
x86_64-w64-mingw32-gcc -std=c11 -Wall -Wextra -Werror "$here/create.c" -o "$drive/create.exe" -lole32 -loleaut32 -luuid
export DOTNET_ROOT='C:\dotnet'
wine regsvr32 /s 'C:\server\QuantileBridge.Com.comhost.dll'
wine cscript //nologo 'C:\drive.vbs' 'C:\panel.csv'
wine 'C:\create.exe'
