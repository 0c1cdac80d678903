"""Any table that a user brings, however it was saved, as typed columns and a list of problems."""
