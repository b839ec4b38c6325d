name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  package:
    strategy:
      matrix:
        include:
          - { runner: ubuntu-24.04, systems: linux windows }
          - { runner: macos-15, systems: macos }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
      - run: scripts/package ${{ matrix.systems }}
      - run: scripts/test-packages
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist

  wine:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - run: scripts/test-windows

  windows:
    needs: package
    runs-on: windows-2025
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/download-artifact@v5
        with:
          name: ubuntu-24.04
      - run: |
          choco install --no-progress ffmpeg
          unzip segcam-*-windows.zip
          ./segcam synth
          ./segcam --video synthetic.mp4 --headless
          pip install segcam-*-win_amd64.whl
          python -c "import segcam; segcam.Tracker(model='none')"

  publish:
    needs: [package, wine, windows]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --generate-notes --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
