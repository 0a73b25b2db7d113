"""`python -m scatterworld`."""

from scatterworld.cli.main import main

raise SystemExit(main())
