"""The dispatch state machine and its journal."""
