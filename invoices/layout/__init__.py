"""Letters from blocks: measured, broken into pages and drawn. It knows nothing of invoices."""
