#!/bin/sh
# Usage: release.sh vX.Y.Z
# Sets the version wherever it is written, tidies the modules, commits, and tags
# each released module by its path. It pushes nothing.
set -eu

fail() {
	echo "release.sh: $1" >&2
	exit 1
}

cd "$(dirname "$0")/../.."
version=${1:-}
number='(0|[1-9][0-9]*)'
# From v2 on, Go wants the major version in every module path.
[ $# -eq 1 ] && echo "$version" | grep -Eqx "v[01]\.$number\.$number(-[a-z]+(\.$number)?)?" ||
	fail 'give one v0 or v1 version, such as v0.2.0 or v1.0.0-rc.1'
[ -z "$(git status --porcelain)" ] || fail 'the working tree has changes: commit them first'
git var GIT_COMMITTER_IDENT >/dev/null 2>&1 || fail "set git's user.name and user.email first"

# go.work replaces exactly the modules that are released.
released=$(sed -n 's|.* => \./||p' go.work)
module_tags=''
for module in $released; do
	module_tags="$module_tags $module/$version"
done
# The bare tag is for the GitHub Action and the release's page.
tags=$version$module_tags
for tag in $tags; do
	[ -z "$(git tag --list "$tag")" ] || fail "the tag $tag exists, and a published tag must never move: choose a new version"
done

# rewrite FILE SCRIPT edits in place, which GNU and BSD sed spell differently.
rewrite() {
	sed -E "$2" "$1" >"$1.new"
	mv "$1.new" "$1"
}

trap 'echo "release.sh: stopped before the release was complete: see git status and git tag" >&2' EXIT
ours='dbxauth/dbxauth/[a-z0-9/]+[ @]'
git grep -lE "${ours}v[0-9]" -- go.work '*go.mod' '*.md' '*.yaml' '*.yml' | while read -r file; do
	rewrite "$file" "s#(${ours})v[0-9]+\.[0-9]+\.[0-9]+(-[a-z]+(\.[0-9]+)?)?#\1$version#g"
done
rewrite build/builder-config.yaml "s/^(  version:).*/\1 ${version#v}/"
# go install refuses a module whose go.mod is not tidy.
# shellcheck disable=SC2086 # One argument a module.
build/scripts/tidy.sh $released
# Brings go.work.sum up to date, so that building the tag changes no file.
go list -deps ./cli/... >/dev/null

git add --all
git diff --cached --quiet || git commit --quiet --message "Release $version"
for tag in $tags; do
	git tag --annotate --message "Release $version" "$tag"
done
trap - EXIT

# GitHub starts no workflow for a push of more than three tags.
echo "Tagged $version. Publish the modules, and then the tag that starts the release workflow:"
echo "  git push --atomic origin HEAD$module_tags"
echo "  git push origin $version"
