name: Release

# A tag publishes. A run that is started by hand only builds and tests.
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: |
            3.10
            3.14
            3.15
            3.11
      - uses: dtolnay/rust-toolchain@stable
      - run: .ci/dist
      - name: Check that the tag names this version
        if: github.ref_type == 'tag'
        run: test -f "dist/pobtui-${GITHUB_REF_NAME#v}.tar.gz"
      - name: Test the wheel
        run: |
          POBTUI_WHEEL=$(echo "$PWD"/dist/*.whl)
          export POBTUI_WHEEL
          tests/run
          tests/run --sweep
          tests/run --other-pythons
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
      - uses: actions/upload-artifact@v7
        if: matrix.os == 'ubuntu-24.04'
        with:
          name: sdist
          path: dist/*.tar.gz

  publish:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - uses: pypa/gh-action-pypi-publish@release/v1
