"""The operator's page: a small server and the files that it serves."""
