"""Files for and from other systems: banks, DATEV and spreadsheets."""
