"""Documents: data in, PDF out. All German wording lives here, and no amount is computed."""
