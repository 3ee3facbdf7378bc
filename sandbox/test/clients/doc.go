// Package clients runs real clients from npm, which package.json pins, through
// dbxauth against the stand-ins. Run it with `make test/clients`.
package clients
