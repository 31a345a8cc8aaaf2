"""Figures beside the invoices: accrual, energy balance, vacancy, and the comparison with another system."""
