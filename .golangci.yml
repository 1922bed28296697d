version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilerr
    - revive
    - unconvert
    - unparam
  settings:
    modernize:
      # These recursions rewrite the slice that they walk; an index says so best.
      disable: [slicesbackward]
    errcheck:
      # Closing what was only read, and cleaning up after tests, cannot lose anything.
      exclude-functions: ["(*os.File).Close", "os.RemoveAll"]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
