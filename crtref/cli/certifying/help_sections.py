"""The sections of the certifying commands' --help."""

ADAPTER = "The code under test"
SOURCE = "Where the cases come from"
GENERATING = "Generating cases"
SELECTING = "Selecting cases"
JUDGING = "Judging"
REPORTS = "Reports"
