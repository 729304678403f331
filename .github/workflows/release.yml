# Attaches the archives and the NuGet package to the release of a tag such as v1.2.3. The zip is the same file that passed the tests on Windows.
name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  tests:
    uses: ./.github/workflows/tests.yml
  windows:
    uses: ./.github/workflows/windows.yml
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - run: npm ci
      - run: npm run release -- linux-x64 nuget
      - name: The executable starts, and has the tag's version
        run: |
          tar -xzf release/*.tar.gz -C "$RUNNER_TEMP"
          test "v$("$RUNNER_TEMP/configseal" --version)" = "$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: linux-x64
          path: |
            release/*.tar.gz
            release/*.nupkg
          if-no-files-found: error
  # The only job that may write, so it runs none of the project's code.
  attach:
    needs: [tests, windows, linux]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
      # These three are for signing and storing the build provenance.
      id-token: write
      attestations: write
      artifact-metadata: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum configseal-* *.nupkg > SHA256SUMS
      - name: Sign the build provenance
        uses: actions/attest@v4
        with:
          subject-checksums: SHA256SUMS
      - run: |
          gh release view "$GITHUB_REF_NAME" > /dev/null || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" configseal-* *.nupkg SHA256SUMS --clobber
