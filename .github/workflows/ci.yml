# This workflow has never run. docs/building.md describes its jobs.
name: CI

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    container:
      # Debian 12, for Wine 8 and LLVM 19. --init reaps the daemons that Wine leaves.
      image: node:20-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v5
      - name: Own the checkout, as git and Wine require
        run: chown -R root:root .
      - name: Require the tag to be the version
        if: ${{ github.ref_type == 'tag' }}
        run: |
          version=$(node -p "require('./package.json').version")
          [ "$GITHUB_REF_NAME" = "v$version" ] || { echo "The tag for this version is v$version." >&2; exit 1; }
      - run: .ci/run
      # From the binaries that were just tested.
      - run: npm run dist
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: build/dist
          if-no-files-found: error
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: linux-prebuilds
          path: prebuilds
          if-no-files-found: error
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: linux-fixtures
          path: build/fixtures
          if-no-files-found: error

  windows-build:
    # The x64 image that has the WDK. It boots with test signing on.
    runs-on: windows-2022
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        architecture: [x64, arm64]
    defaults:
      run:
        shell: cmd
    env:
      DRIVERPATH_ARCH: ${{ matrix.architecture }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm run build
      - uses: actions/upload-artifact@v4
        with:
          name: wdk-prebuilds-${{ matrix.architecture }}
          path: prebuilds
          if-no-files-found: error
      - uses: microsoft/setup-msbuild@v2
        with:
          msbuild-architecture: x64
      - name: Build the Debug configuration, as from Visual Studio
        run: msbuild driver\driverpath.vcxproj -p:Configuration=Debug -p:Platform=${{ matrix.architecture }}
      - name: Verify the INF
        run: |
          for /d %%k in ("%ProgramFiles(x86)%\Windows Kits\10\Tools\10.*") do set "tools=%%~k"
          "%tools%\x64\infverif.exe" /v driver\driverpath.inf

  windows-test:
    needs: linux
    # A failed test on Linux leaves binaries that are still worth trying.
    if: ${{ !cancelled() }}
    runs-on: windows-2022
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { helper: wdk, prebuilds: prebuilds }
          - { helper: linux, prebuilds: build\linux-prebuilds }
    defaults:
      run:
        shell: cmd
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Build the product and the test drivers
        run: npm test -- integration --prepare
      - run: npm test -- unit
        if: ${{ !cancelled() }}
      - run: npm test -- cli
        if: ${{ !cancelled() }}
      - uses: actions/download-artifact@v4
        if: ${{ !cancelled() && matrix.helper == 'linux' }}
        with:
          name: linux-prebuilds
          path: ${{ matrix.prebuilds }}
      # These replace the test drivers just built, because one of them is the helper under test with another signature.
      - uses: actions/download-artifact@v4
        if: ${{ !cancelled() && matrix.helper == 'linux' }}
        with:
          name: linux-fixtures
          path: build/fixtures
      - run: npm test -- integration
        if: ${{ !cancelled() }}
        env:
          DRIVERPATH_PREBUILDS: ${{ github.workspace }}\${{ matrix.prebuilds }}
      # What Windows really answered is needed most when a test has failed.
      - name: Record this machine
        if: ${{ always() }}
        env:
          DRIVERPATH_PREBUILDS: ${{ github.workspace }}\${{ matrix.prebuilds }}
        run: |
          mkdir machine
          node dist\cli.js install
          node dist\cli.js doctor --json >machine\doctor.json
          node dist\cli.js snapshot --source modules -o machine\snapshot-modules.json
          node dist\cli.js snapshot -o machine\snapshot.json
      - uses: actions/upload-artifact@v4
        if: ${{ always() }}
        with:
          name: machine-with-${{ matrix.helper }}-helper
          path: machine

  # The ZIP as its users run it, without the helper.
  windows-portable:
    needs: linux
    runs-on: windows-2022
    timeout-minutes: 15
    defaults:
      run:
        shell: cmd
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: dist
      - name: Extract the ZIP, and check Node's signature
        shell: powershell
        run: |
          Expand-Archive (Get-Item *.zip) 'C:\R&D (100%)!'
          if ((Get-AuthenticodeSignature 'C:\R&D (100%)!\runtime\node.exe').Status -ne 'Valid') { exit 1 }
      # These two steps spell the command as driverpath's own messages do.
      - name: Run it from cmd, where a script doubles a percent sign
        run: C:\"R&D (100%%)!"\driverpath.cmd list --source modules
      - name: Run it from PowerShell
        shell: powershell
        run: C:\"R&D (100%)!"\driverpath.cmd list --source modules
      # The runner is healthy, so any status but 0 is our fault: a false finding, or something that was not checked.
      - name: Save a report, which must have no findings
        if: ${{ !cancelled() }}
        run: |
          cd /d "C:\R&D (100%%)!"
          cmd /d /c .\save-report.cmd <nul
      # doctor exits with 1 here, since there is no helper. The step's status is that of the last copy.
      - name: Record this machine
        if: ${{ always() }}
        run: |
          mkdir machine
          cd /d "C:\R&D (100%%)!"
          cmd /d /c .\driverpath.cmd doctor --json >"%GITHUB_WORKSPACE%\machine\doctor.json"
          copy /b driverpath-*.json "%GITHUB_WORKSPACE%\machine"
          copy /b driverpath-*.html "%GITHUB_WORKSPACE%\machine"
      - uses: actions/upload-artifact@v4
        if: ${{ always() }}
        with:
          name: machine-without-helper
          path: machine

  release:
    if: ${{ github.ref_type == 'tag' }}
    needs: [linux, windows-build, windows-test, windows-portable]
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    # The only job that may write. It runs no code from the checkout or from npm.
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: dist
      - name: Attach the files to the tag's release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum --check --strict SHA256SUMS
          if gh release view "$GITHUB_REF_NAME"; then
            gh release upload "$GITHUB_REF_NAME" ./*
          else
            gh release create "$GITHUB_REF_NAME" ./* --verify-tag --generate-notes
          fi
