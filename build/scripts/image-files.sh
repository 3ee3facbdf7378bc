#!/bin/sh
# Usage: image-files.sh ARCH [COLLECTOR]
# Lays out the image's files in dist/image. With no COLLECTOR, it cross-compiles one.
# `make image` runs it.
set -eu

arch=$1 collector=${2:-}
roots=${CA_ROOTS:-}
# Where Debian, Red Hat and macOS keep them.
for file in /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt /etc/ssl/cert.pem; do
	[ -n "$roots" ] || [ ! -s "$file" ] || roots=$file
done
if ! grep -qs 'BEGIN CERTIFICATE' "${roots:-/dev/null}"; then
	echo "Found no CA certificates${roots:+ in $roots}: name a PEM bundle, as in make image CA_ROOTS=roots.pem" >&2
	exit 1
fi

root=$(pwd)/dist/image/root
rm -rf dist/image
mkdir -p "$root/usr/local/bin" "$root/etc/otelcol" "$root/etc/ssl/certs" "$root/var/lib" dist/image/volume/queue
cp "$roots" "$root/etc/ssl/certs/ca-certificates.crt"
cp build/collector-production-*.yaml "$root/etc/otelcol"

GOOS=linux GOARCH=$arch go build -ldflags "-s -w -X main.version=$(build/scripts/version.sh)" -o "$root/usr/local/bin/" ./cli/cmd/dbxauth
if [ -n "$collector" ]; then
	cp "$collector" "$root/usr/local/bin/otelcol-databricks"
else
	GOOS=linux GOARCH=$arch GOWORK=off build/scripts/build-with-progress.sh \
		dist/otelcol-databricks.src "$root/usr/local/bin/otelcol-databricks"
fi

# The builder's umask must not decide what user 10001 can read.
chmod -R u=rwX,go=rX "$root"
chmod -R 0700 dist/image/volume
