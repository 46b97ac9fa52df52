"""The named states of the cell, the events that change them, and the requests that they accept."""
