"""One function for each thing that a user does. The only place where files, calculation, ledger and documents meet."""
