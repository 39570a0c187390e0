# Runs .ci/run, which is everything that must hold before a change lands.
name: ci
on:
  push:
    branches: ["**"]
  pull_request:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: "21"
      - run: rustup update stable
      # Without these targets, .ci/run would look for Debian packages that Ubuntu does not have.
      - run: rustup target add x86_64-pc-windows-gnu aarch64-apple-darwin
      - run: .ci/run
