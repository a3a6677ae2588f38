name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    name: Style, types and tests on real servers
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    container:  # .ci/run installs Debian's packages
      image: python:3.11.16-bookworm
      options: --init --shm-size 1g
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: mamba-org/setup-micromamba@v3
        with:
          init-shell: none
      - run: .ci/run

  containers:
    name: The compose stack, and InfluxDB 2
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: docker info  # without an engine the tests would skip, and pass
      - run: make .venv/dev
      - run: .venv/bin/pytest tests/deploy/test_containers.py
      - run: .venv/bin/pytest tests/stream -k influx2
