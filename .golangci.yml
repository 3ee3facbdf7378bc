version: "2"

run:
  timeout: 30m
  allow-serial-runners: true
  build-tags: [clients, image, live, release]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - gosec
    - intrange
    - misspell
    - modernize
    - nilerr
    - nilnil
    - noctx
    - nolintlint
    - perfsprint
    - predeclared
    - revive
    - testifylint
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 25
    gosec:
      excludes:
        - G101 # Nearly every name here contains "token".
        - G104 # errcheck covers it.
    misspell:
      ignore-rules: [cancelled]
    nolintlint:
      require-explanation: true
      require-specific: true
    perfsprint:
      strconcat: false
  exclusions:
    generated: lax
    presets: [std-error-handling]
    rules:
      # Tests and stand-ins start programs and open files that they name themselves.
      - path: (_test\.go$|^sandbox/)
        linters: [gosec]
      # A function literal is the test's own body, not a helper.
      - source: 'func\(t \*testing\.T, '
        linters: [thelper]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofumpt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/dbxauth/dbxauth]
