"""What heatbill says to a clerk: messages as records, and the English and German catalogues that word them."""
