# Builds a wheel and a plain binary for each system, and keeps them with the run. It publishes nothing.
# This workflow has been linted, but it has never run.

name: Packages

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, target: x86_64-unknown-linux-gnu, program: framewright }
          - { os: macos-latest, target: aarch64-apple-darwin, program: framewright }
          - { os: windows-latest, target: x86_64-pc-windows-msvc, program: framewright.exe }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      # A scene's revision is a hash of its bytes, which must be the same on every system.
      - name: Keep line endings
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      # The build bundles the studio's editor with it.
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          rust-toolchain: "1.95"
          args: --release --out target/wheels
          # On Linux it builds in a container with an old C library, which has no Node.
          manylinux: "2_28"
          before-script-linux: dnf module install -y nodejs:20
      - name: Install a driver
        if: runner.os == 'Linux'
        run: .ci/needs drivers
      - name: Try the wheel
        run: |
          python -m pip install target/wheels/*.whl
          cd "$RUNNER_TEMP"
          python - <<'PYTHON'
          import framewright

          with framewright.serve() as server:
              assert server.session()["editor"] == "full"
              assert server.frame("bloom", size=(160, 90))[..., :3].any()
          PYTHON
      # An artifact does not keep the right to execute a file, but an archive does.
      - name: Pack the binary
        run: >
          tar -czf framewright-${{ matrix.target }}.tar.gz LICENSE-APACHE LICENSE-MIT
          -C target/${{ matrix.target }}/release ${{ matrix.program }}
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ matrix.target }}
          path: target/wheels/*.whl
          if-no-files-found: error
      - uses: actions/upload-artifact@v6
        with:
          name: binary-${{ matrix.target }}
          path: framewright-*.tar.gz
          if-no-files-found: error
