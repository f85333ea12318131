version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    - copyloopvar
    - durationcheck
    - errorlint
    - intrange
    - misspell
    - nilerr
    - unconvert
    - unparam
    - wastedassign
  settings:
    misspell:
      ignore-rules: [statuser] # an interface of gonum
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
