"""A history for the supervisor: as a page, a report, text and spreadsheets."""
