"""The cobot-alloc command, one file a subcommand."""
