name: test
on: [push, pull_request]
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-latest
          - os: ubuntu-24.04-arm
          - os: macos-latest
            steps: build test # The other steps need GCC or apt.
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          # For pairtools, for the wheel that check-install builds, and for everything else.
          python-version: |
            3.12
            3.15
            3.14
      - run: .ci/run ${{ matrix.steps }}
