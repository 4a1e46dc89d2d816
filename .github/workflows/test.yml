name: test

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      image: debian:12
    steps:
      # Without git, the checkout would lack the history from which the upgrade test builds.
      - run: apt-get -qq update && apt-get -qq install ca-certificates git
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD"
      - run: ./run test
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: captures-and-logs
          path: build/out
