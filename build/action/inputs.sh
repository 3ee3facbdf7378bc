# shellcheck shell=bash
# What the action's scripts share. They keep to bash 3.2, which macOS runners have.

fail() {
  printf '::error title=dbxauth::%s\n' "$1"
  exit "$2"
}

# read_input sets `value` to an input without the space around it. GITHUB_ENV
# holds one variable a line, so a value with no line break can add none.
read_input() {
  local name=$1
  value=${2#"${2%%[![:space:]]*}"}
  value=${value%"${value##*[![:space:]]}"}
  if [[ $value == *[[:cntrl:]]* ]]; then
    fail "The input $name holds a line break or another control character: give it on one line." 2
  fi
}
