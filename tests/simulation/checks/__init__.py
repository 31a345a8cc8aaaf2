"""What must hold. A check that fails gives the customer a fault, and raises nothing."""
