"""Tables, documents and their dispatch: the files that commands write."""
