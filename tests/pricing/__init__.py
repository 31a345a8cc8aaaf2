"""Price clauses, price sheets, their audit, and the shapes that prices take."""
