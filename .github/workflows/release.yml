# A tag such as v0.1.0 builds the packages, each on its own system, and attaches them to that tag's release.
# If there is no such release yet, it is made as a draft.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  package:
    name: Package for ${{ matrix.system }}
    strategy:
      matrix:
        include:
          # A Linux binary needs a glibc as new as the one that it was built on. Z3's Arm build needs 2.38 anyway.
          - { system: linux-x64, runner: ubuntu-22.04 }
          - { system: linux-arm64, runner: ubuntu-24.04-arm }
          - { system: win32-x64, runner: windows-2025 }
          - { system: darwin-arm64, runner: macos-15 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: ./.github/actions/tools
      - name: Compare the tag with the versions
        run: |
          version=${GITHUB_REF_NAME#v}
          grep -Fx "version = \"$version\"" Cargo.toml
          grep -Fx "  \"version\": \"$version\"," editors/vscode/package.json
      - run: python scripts/tasks.py vsix
      - run: python scripts/tasks.py try
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.system }}
          path: |
            target/dist/*-${{ matrix.system }}.tar.gz
            target/dist/*-${{ matrix.system }}.zip
            target/dist/*-${{ matrix.system }}.vsix
          if-no-files-found: error

  attach:
    needs: [test, package]
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - name: Attach the packages and their checksums
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum flowls-* > SHA256SUMS
          gh release view "$GITHUB_REF_NAME" > /dev/null ||
            gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" --clobber flowls-* SHA256SUMS
