# Runs `kconform check`, with the options of kconform.toml, on every push and pull request.
name: kconform
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    defaults:
      run:
        working-directory: "target/wine/work/課題 init"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: "21"
      - name: Install kconform
        env:
          # The URL of the Linux archive. Set it under Settings > Secrets and variables > Actions > Variables.
          ARCHIVE: ${{ vars.KCONFORM_URL }}
        run: |
          case "$ARCHIVE" in
            "") echo "::error::Set the variable KCONFORM_URL to the address of kconform's Linux archive."; exit 2 ;;
            *://*) curl --fail --silent --show-error --location --output "$RUNNER_TEMP/kconform.tar.gz" --url "$ARCHIVE" ;;
            *) cp -- "$ARCHIVE" "$RUNNER_TEMP/kconform.tar.gz" ;;
          esac
          mkdir -p "$RUNNER_TEMP/kconform"
          tar -xzf "$RUNNER_TEMP/kconform.tar.gz" -C "$RUNNER_TEMP/kconform" --strip-components 1
          echo "$RUNNER_TEMP/kconform" >> "$GITHUB_PATH"
      - name: Check the compiler
        run: kconform check --format github
