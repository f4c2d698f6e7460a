import sys

from rfcardi.cli import main

sys.exit(main())
