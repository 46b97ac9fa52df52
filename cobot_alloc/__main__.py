import sys

from cobot_alloc.cli.main import main

sys.exit(main())
