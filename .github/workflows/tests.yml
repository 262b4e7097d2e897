# Runs the linters and the tests on the oldest and a recent Python, and the main jobs on the lowest
# versions of the dependencies.
# `.ci/run` adds the C sanitizers and a check of the wheel.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install
        run: python -m pip install -e ".[test,lint]"
      - name: Install LaTeX
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends texlive-latex-recommended poppler-utils
      - name: Lint
        if: matrix.python == '3.11'
        run: |
          ruff check .
          ruff format --check .
          lint-imports
          mypy
      - name: Test
        run: pytest -n auto -m ""

  lowest:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Build
        run: python -m pip wheel --no-deps --wheel-dir dist .
      - name: Run on the lowest versions
        run: .ci/check-lowest dist/*.whl
