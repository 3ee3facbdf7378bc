# docs/releasing.md says how to start this.
name: Release

on:
  push:
    tags: ["v*"]

permissions: {}

jobs:
  check:
    permissions:
      contents: read
    uses: ./.github/workflows/ci.yml

  build:
    permissions:
      contents: read
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # The version comes from the modules' tags.
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version: "1.26"
          check-latest: true
          cache: false # A release takes nothing from another run.
      - name: Check that the tag is this tree's version
        run: |
          version=$(build/scripts/version.sh)
          if [ "$version" != "$GITHUB_REF_NAME" ]; then
            echo "::error::This tree is $version, not $GITHUB_REF_NAME: tag with build/scripts/release.sh, and push as it says."
            exit 1
          fi
      - run: make release
      - name: Build the images
        run: |
          for arch in amd64 arm64; do
            make image ENGINE=docker ARCH="$arch" IMAGE="otelcol-databricks:$arch"
          done
          docker save --output dist/images.tar otelcol-databricks:amd64 otelcol-databricks:arm64
      - uses: actions/upload-artifact@v7
        with:
          name: release
          path: |
            dist/release
            dist/images.tar
          if-no-files-found: error
          retention-days: 7

  # The only job that can write. It runs none of the repository's code.
  publish:
    needs: [check, build]
    permissions:
      contents: write
      packages: write
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: release
      - name: Push the image
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          image=ghcr.io/${GITHUB_REPOSITORY,,}/otelcol-databricks:$GITHUB_REF_NAME
          docker load --input images.tar
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          for arch in amd64 arm64; do
            docker tag "otelcol-databricks:$arch" "$image-$arch"
            docker push "$image-$arch"
          done
          docker buildx imagetools create --tag "$image" "$image-amd64" "$image-arm64"
      - name: Publish the archives
        env:
          GH_TOKEN: ${{ github.token }}
          PRERELEASE: ${{ contains(github.ref_name, '-') }}
        run: gh release create "$GITHUB_REF_NAME" release/* --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes --prerelease="$PRERELEASE"
