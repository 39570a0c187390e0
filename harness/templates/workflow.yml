# Runs `kconform check`, with the options of kconform.toml, on every push and pull request.
name: kconform
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 20
{%- if let Some(project) = project %}
    defaults:
      run:
        working-directory: {{ self::quoted(project) }}
{%- endif %}
    steps:
      - uses: actions/checkout@v6
{%- if needs_java %}
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: "21"
{%- endif %}
{%- if let Install::Command(command) = install %}
      - uses: actions/cache/restore@v5
        id: cache
        with:
          path: ~/.cargo/bin/kconform
          # Change the key to install a newer kconform.
          key: kconform-{{ self::cache_key(command) }}
      - name: Install kconform
        if: steps.cache.outputs.cache-hit != 'true'
        run: {{ self::quoted(command) }}
      # Saved now, since a job that fails saves nothing at its end.
      - uses: actions/cache/save@v5
        if: steps.cache.outputs.cache-hit != 'true'
        with:
          path: ~/.cargo/bin/kconform
          key: {% raw %}${{ steps.cache.outputs.cache-primary-key }}{% endraw %}
{%- else %}
      - name: Install kconform
        env:
{%- if let Install::Archive(address) = install %}
          ARCHIVE: {{ self::quoted(address) }}
{%- else %}
          # The URL of the Linux archive. Set it under Settings > Secrets and variables > Actions > Variables.
          ARCHIVE: {% raw %}${{ vars.KCONFORM_URL }}{% endraw %}
{%- endif %}
        run: |
          case "$ARCHIVE" in
            "") echo "::error::Set the variable KCONFORM_URL to the address of kconform's Linux archive."; exit 2 ;;
            *://*) curl --fail --silent --show-error --location --output "$RUNNER_TEMP/kconform.tar.gz" --url "$ARCHIVE" ;;
            *) cp -- "$ARCHIVE" "$RUNNER_TEMP/kconform.tar.gz" ;;
          esac
          mkdir -p "$RUNNER_TEMP/kconform"
          tar -xzf "$RUNNER_TEMP/kconform.tar.gz" -C "$RUNNER_TEMP/kconform" --strip-components 1
          echo "$RUNNER_TEMP/kconform" >> "$GITHUB_PATH"
{%- endif %}
{%- if let Some(build) = build %}
      - name: Build the compiler
        run: {{ self::quoted(build) }}
{%- endif %}
      - name: Check the compiler
        run: kconform check --format github
