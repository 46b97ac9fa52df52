"""Where the hands are. The separation does not depend on this."""
