#!/usr/bin/env bash
# Exchanges the job's OIDC token and hands the result to later steps.
set +x # A trace would print the token before it is masked.
set -euo pipefail

# shellcheck source=build/action/inputs.sh
. "$GITHUB_ACTION_PATH/inputs.sh"

# setting turns an input into a flag for now and a variable for later steps.
setting() {
  local name=$1 variable=$2
  read_input "$name" "$3"
  if [[ -n $value ]]; then
    flags+=("--$name=$value")
    exports+=("$variable=$value")
  fi
}

# build makes dbxauth from the repository that holds this action.
build() {
  local bin=$RUNNER_TEMP/dbxauth-bin
  mkdir -p "$bin"
  (
    cd "$GITHUB_ACTION_PATH/../.."
    # The job's own Go settings are meant for the job's own code.
    unset GOOS GOARCH GOFLAGS GOWORK
    CGO_ENABLED=0 GOTOOLCHAIN=auto go build -trimpath -buildvcs=false \
      -ldflags "-X main.version=$(sh build/scripts/version.sh)" -o "$bin/" ./cli/cmd/dbxauth
  ) || fail "Building dbxauth failed: the lines above say why." 1
  printf '%s\n' "$bin" >>"$GITHUB_PATH"
  dbxauth=$bin/dbxauth
}

flags=(--provider=github)
exports=(DBXAUTH_PROVIDER=github)
setting host DATABRICKS_HOST "${INPUT_HOST:-}"
[[ -n $value ]] || fail "The input host is empty: set it to the workspace's URL." 2
# Not DATABRICKS_CLIENT_ID, which the SDKs take as a second way to sign in.
setting client-id DATABRICKS_SP_CLIENT_ID "${INPUT_CLIENT_ID:-}"
if [[ -n $value && ${DATABRICKS_CLIENT_ID:-$value} != "$value" ]]; then
  fail "The job sets DATABRICKS_CLIENT_ID to another principal than the input client-id, and later steps would act as that one: remove the variable, or make the two agree." 2
fi
setting audience DATABRICKS_TOKEN_AUDIENCE "${INPUT_AUDIENCE:-}"
setting account-id DATABRICKS_ACCOUNT_ID "${INPUT_ACCOUNT_ID:-}"
read_input export-token "${INPUT_EXPORT_TOKEN:-true}"
case $value in
true | True | TRUE) export_token=true ;;
false | False | FALSE) export_token=false ;;
*) fail "The input export-token must be true or false." 2 ;;
esac

dbxauth=dbxauth
command -v dbxauth >/dev/null || build

# An error quotes servers and inputs, so the runner must not read commands in it.
# It goes to standard output, where it stays between these two lines.
resume=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
status=0
printf '::stop-commands::%s\n' "$resume"
{ token=$("$dbxauth" token --output=text "${flags[@]}" 2>&3) || status=$?; } 3>&1
printf '::%s::\n' "$resume"
[[ $status == 0 ]] || fail "dbxauth got no token: the step's log says why and what to fix." "$status"
[[ -n $token && $token != *[![:graph:]]* ]] || fail "dbxauth printed something other than one token." 1

printf '::add-mask::%s\n' "${token//%/%25}"
if $export_token; then
  exports+=("DATABRICKS_TOKEN=$token" DATABRICKS_AUTH_TYPE=pat)
fi
printf '%s\n' "${exports[@]}" >>"$GITHUB_ENV"
printf 'token=%s\n' "$token" >>"$GITHUB_OUTPUT"
