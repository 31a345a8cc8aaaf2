"""What the release b14ac42 offered and stored. Every later version has to pass these tests as they are.

They use only the public API and the command. Never make `books/` or the JSON files again with a later version.
"""
