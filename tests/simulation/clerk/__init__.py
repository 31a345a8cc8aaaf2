"""The acts of the supplier's clerk. Each takes the `Office`, and chooses its customers by their own dice."""
