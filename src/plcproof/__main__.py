"""`python -m plcproof`."""

from plcproof.cli import main

main()
