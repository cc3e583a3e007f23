"""`python -m petriplan`."""

from petriplan.cli.app import main

main()
