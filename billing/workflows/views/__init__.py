"""What the web pages look up. Nothing here books or writes."""
