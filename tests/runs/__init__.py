"""Stories of whole runs, from the files to the ledger."""
