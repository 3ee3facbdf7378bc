#!/usr/bin/env bash
# Puts a released dbxauth on PATH. With no release to take, authenticate.sh builds
# one, and this sets the output go-version if the runner has no Go for that.
set -euo pipefail

# shellcheck source=build/action/inputs.sh
. "$GITHUB_ACTION_PATH/inputs.sh"

fetch() {
  curl --fail --silent --show-error --location --proto-redir =https --retry 2 \
    --connect-timeout 20 --max-time 300 --output "$1" "$release/$1"
}

# Reading standard input keeps a file's name, which these escape, out of the line.
sha256() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi | cut -d ' ' -f 1
}

# download fails if the release cannot be had, and ends the step if it is corrupt.
# Its caller tests it, so `set -e` is off in here.
download() {
  local version=$1 os arch exe='' format=tar.gz
  case ${RUNNER_OS:-} in
  Linux) os=linux ;;
  macOS) os=darwin ;;
  Windows) os=windows exe=.exe format=zip ;;
  *) return 1 ;;
  esac
  case ${RUNNER_ARCH:-} in
  X64) arch=amd64 ;;
  ARM64) arch=arm64 ;;
  *) return 1 ;;
  esac
  local name=dbxauth_${version#v}_${os}_$arch
  local archive=$name.$format program=$name/dbxauth$exe
  local release=$GITHUB_SERVER_URL/${ACTION_REPOSITORY:-dbxauth/dbxauth}/releases/download/$version

  # Relative paths from here on, since tar takes the D: of a Windows path for a host.
  mkdir -p "$RUNNER_TEMP/dbxauth-download" && cd "$RUNNER_TEMP/dbxauth-download" || return
  fetch checksums.txt && fetch "$archive" || return

  local want got
  want=$(tr -d '\r' <checksums.txt | awk -v file="$archive" '$2 == file || $2 == "*" file { print $1 }')
  got=$(sha256 <"$archive") || fail "Cannot verify $archive: install sha256sum or shasum on the runner." 1
  [[ $got == "$want" ]] ||
    fail "$archive does not match the release's checksums.txt, so it was not used: run the job again, and if that fails too, report it to the release's publisher." 1

  if [[ $format == zip ]]; then unzip -qo "$archive" "$program"; else tar -xzf "$archive" "$program"; fi || return
  printf '%s\n' "$RUNNER_TEMP/dbxauth-download/$name" >>"$GITHUB_PATH"
  echo "Installed dbxauth $version, and verified its checksum."
}

release_tag='^v[0-9]+\.[0-9]+\.[0-9]+(-[a-z]+(\.[0-9]+)?)?$'
read_input version "${INPUT_VERSION:-}"
if [[ -n $value ]]; then
  value=v${value#v}
  [[ $value =~ $release_tag ]] || fail "The input version must name a release, such as v0.1.0." 2
  download "$value" ||
    fail "Cannot install dbxauth $value for this runner: check that the release exists, or leave the input version out to build from source." 1
  exit
fi

if command -v dbxauth >/dev/null; then exit; fi
# A branch or a commit may be ahead of every release.
if [[ ${ACTION_REF:-} =~ $release_tag ]] && download "$ACTION_REF"; then exit; fi

echo "There is no released dbxauth for this ref and runner, so it will be built from the action's source."
if ! command -v go >/dev/null; then
  sed -n 's/^go \([0-9]*\.[0-9]*\).*/go-version=\1/p' "$GITHUB_ACTION_PATH/../../go.work" >>"$GITHUB_OUTPUT"
fi
