- id: racecheck
  name: racecheck
  description: Rejects a commit that adds a data race, deadlock or other concurrency bug.
  entry: integration/pre-commit-hook
  language: script
  pass_filenames: false
  always_run: true
  require_serial: true
