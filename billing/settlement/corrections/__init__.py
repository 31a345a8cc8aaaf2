"""Which standing invoices would now differ, and why."""
