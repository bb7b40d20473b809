name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    env:
      REQUIRE_ARDUPLANE: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install ArduPilot's prebuilt SITL
        run: python3 launch/bootstrap.py sitl install
      - run: bash .ci/run
