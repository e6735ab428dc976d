"""`python -m uscp`"""

from uscp.cli.main import main

main()
