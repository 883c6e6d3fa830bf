name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    name: Test on ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    defaults:
      run:
        # PowerShell would go on after a command that fails.
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: ./.github/actions/tools
      - run: python scripts/tasks.py test
      - run: python scripts/tasks.py vsix --profile dev
      - run: python scripts/tasks.py try
      - run: npm test
        working-directory: editors/vscode
      - name: Use the extension in VS Code
        if: matrix.runner == 'ubuntu-24.04'
        run: CHROMIUM=$(command -v google-chrome) editors/tests/vscode.sh target/dist/*.vsix

  lint:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: ./.github/actions/tools
      - run: python scripts/tasks.py lint
      - run: npm ci && npm run lint && npm run typecheck
        working-directory: editors/vscode
