"""The cell file: its model, reading and validation."""
