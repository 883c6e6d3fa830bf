name: Tools
description: Installs Rust, Python and Node.

runs:
  using: composite
  steps:
    # A fixed version, since a new Clippy brings new lints.
    - run: |
        rustup toolchain install 1.95.0 --profile minimal --component clippy,rustfmt --no-self-update
        rustup default 1.95.0
      shell: bash
    - uses: actions/setup-python@v6
      with:
        python-version: "3.12"
    - uses: actions/setup-node@v5
      with:
        node-version: 24
