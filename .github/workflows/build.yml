name: Build

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The builder sets the oldest glibc that the bundle runs on, and a container outlives a runner's image.
          - os: ubuntu-latest
            container: debian:12
          - os: windows-latest
          - os: macos-latest
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 60
    steps:
      - name: Install Python and git
        if: runner.os == 'Linux'
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates git python3
          git config --system --add safe.directory '*'
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        if: runner.os != 'Linux'
        with:
          python-version: "3.11"

      - name: Build, and run every test
        if: runner.os == 'Linux'
        run: bash .ci/run

      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --no-progress --yes
      - name: Build
        if: runner.os != 'Linux'
        run: python packaging/bootstrap.py bundle
      - name: Smoke-test the bundle
        if: runner.os != 'Linux'
        run: python packaging/bootstrap.py test -m bundle tests/packaging

      - uses: actions/upload-artifact@v4
        with:
          name: Knothe-${{ runner.os }}
          compression-level: 0
          if-no-files-found: error
          path: |
            dist/*.deb
            dist/*.tar.xz
            dist/*-setup.exe
            dist/*.dmg
