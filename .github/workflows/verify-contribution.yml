# Verifies what a pull request adds to a registry folder, and says it in words in the log.
# For a registry in a repository of its own, change `paths`, REGISTRY and THIEFBENCH.
name: Verify a contribution

on:
  pull_request:
    paths: ["contributions/**"]

permissions:
  contents: read

env:
  REGISTRY: contributions
  THIEFBENCH: ./base # What pip installs: the base branch's code, never the pull request's.

jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: base
          persist-credentials: false
      - uses: actions/checkout@v5
        with:
          path: proposed
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install
        run: python -m pip install "$THIEFBENCH"
      - name: Verify
        run: |
          mkdir -p "base/$REGISTRY"
          thiefbench verify --strict --registry "proposed/$REGISTRY" --base "base/$REGISTRY"
