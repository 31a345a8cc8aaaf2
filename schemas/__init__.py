"""The nouns of heatbill: what the files, the ledger and the documents hold."""
