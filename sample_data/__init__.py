"""Sample books for `heatbill init`, a folder each."""
