import sys

from tools.claims.command import main

sys.exit(main())
