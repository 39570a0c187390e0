# Builds the archives for Linux, Windows and macOS, tries each, and attaches them to a draft release of the tag.
name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  build:
    strategy:
      matrix:
        os: [ubuntu-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: "21"
      - run: rustup update stable
      - if: runner.os == 'Linux'
        run: rustup target add x86_64-pc-windows-gnu
      - run: .ci/release
      - run: .ci/installs archive
      - if: runner.os == 'Linux'
        run: .ci/wine/run
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ runner.os }}
          path: target/dist/
  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY" --notes "See CHANGELOG.md."
        env:
          GH_TOKEN: ${{ github.token }}
