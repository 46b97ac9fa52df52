"""The file of records from which a restart gets its state back."""
