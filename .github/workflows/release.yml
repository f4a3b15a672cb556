# This workflow has not been run. Each step calls build.sh, which also runs on Debian; see docs/install.md.
name: release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  # Pinned, since another runtime may need symbols that interop/cross does not supply.
  DOTNET_SDK: 10.0.401

jobs:
  intel-mac:
    runs-on: macos-15-intel
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: { dotnet-version: "${{ env.DOTNET_SDK }}" }
      - run: ./build.sh platform
      - uses: actions/upload-artifact@v4
        with: { name: osx-x64, path: artifacts/platforms/osx-x64 }

  debian:
    needs: intel-mac
    runs-on: ubuntu-24.04
    container: debian:12
    steps:
      - run: apt-get update -qq && apt-get install -y -qq ca-certificates curl git libicu72
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: { dotnet-version: "${{ env.DOTNET_SDK }}" }
      - uses: actions/download-artifact@v4
        with: { name: osx-x64, path: artifacts/platforms/osx-x64 }
      - run: git config --global --add safe.directory "$PWD"
      - run: ./build.sh test
      - run: ./build.sh release win-x64 osx-arm64 osx-x64 linux-arm64
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: |
            artifacts/packages
            artifacts/checks
            artifacts/platforms/linux-arm64/stata

  real-systems:
    needs: debian
    strategy:
      fail-fast: false
      matrix:
        system: [windows-2025, macos-15, macos-15-intel, ubuntu-24.04-arm]
        r: [release, oldrel-1, oldrel-2]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: { dotnet-version: "${{ env.DOTNET_SDK }}" }
      - uses: r-lib/actions/setup-r@v2
        with: { r-version: "${{ matrix.r }}", use-public-rspm: true }
      - uses: r-lib/actions/setup-r-dependencies@v2
        with: { working-directory: interop/r }
      - uses: actions/download-artifact@v4
        with: { name: release, path: artifacts }
      - run: ./build.sh check
      - uses: actions/upload-artifact@v4
        with: { name: "r-binary-${{ matrix.system }}-${{ matrix.r }}", path: artifacts/r-binary }

  publish:
    if: startsWith(github.ref, 'refs/tags/')
    needs: real-systems
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { name: release, path: artifacts }
      - uses: actions/download-artifact@v4
        with: { pattern: r-binary-*, merge-multiple: true, path: artifacts/packages }
      - run: ./build.sh checksums "$GITHUB_REF_NAME"
      - run: find artifacts/packages -maxdepth 1 -type f -exec gh release create "$GITHUB_REF_NAME" --generate-notes {} +
        env: { GH_TOKEN: "${{ github.token }}" }
