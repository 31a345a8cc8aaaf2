"""What was sent and paid: an append-only database."""
