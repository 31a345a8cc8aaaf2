"""The calculation: books and what is already billed in, invoices out. A file a stage, and no I/O."""
