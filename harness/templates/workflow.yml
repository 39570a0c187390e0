# Runs `kconform check`, with the options of kconform.toml, on every push and pull request.
name: kconform
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
{%- if needs_java %}
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "21"
{%- endif %}
      - uses: actions/cache/restore@v4
        id: cache
        with:
          path: ~/.cargo/bin/kconform
          # Change the key to install a newer kconform.
          key: kconform-{{ cache_key }}
      - name: Install kconform
        if: steps.cache.outputs.cache-hit != 'true'
        run: {{ install }}
      # Saved now, since a job that fails saves nothing at its end.
      - uses: actions/cache/save@v4
        if: steps.cache.outputs.cache-hit != 'true'
        with:
          path: ~/.cargo/bin/kconform
          key: {% raw %}${{ steps.cache.outputs.cache-primary-key }}{% endraw %}
{%- if let Some(build) = build %}
      - name: Build the compiler
        run: {{ build }}
{%- endif %}
      - name: Check the compiler
        run: kconform check --format github
