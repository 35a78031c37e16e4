name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test:
    uses: ./.github/workflows/test.yml

  # Only a system with Debian's packages can fetch them.
  fonts:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: sudo apt-get update -qq && scripts/package fonts
      - uses: actions/upload-artifact@v4
        with:
          name: fonts
          path: target/fonts

  package:
    needs: [test, fonts]
    strategy:
      matrix:
        # A Linux program needs a glibc as new as the one that it was built with, so these are the oldest.
        system: [ubuntu-22.04, ubuntu-22.04-arm, windows-2025, macos-15]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Check that the tag is the crate's version
        run: grep -qxF "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: actions/download-artifact@v4
        with:
          name: fonts
          path: target/fonts
      - name: Fetch the shader compiler for Direct3D 12
        if: runner.os == 'Windows'
        run: |
          gh release download v1.8.2505.1 --repo microsoft/DirectXShaderCompiler --pattern 'dxc_*.zip' --output dxc.zip
          7z e -otarget/dxc dxc.zip bin/x64/dxcompiler.dll 'LICENSE*'
          test -s target/dxc/dxcompiler.dll
        env:
          GH_TOKEN: ${{ github.token }}
      - run: scripts/package own
      - uses: actions/upload-artifact@v4
        with:
          name: package-${{ matrix.system }}
          path: dist/rayscad*

  # A draft, so that a person looks at it before anyone can download it.
  draft:
    needs: package
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: package-*
          merge-multiple: true
      - run: sha256sum rayscad* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --verify-tag --generate-notes rayscad* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
