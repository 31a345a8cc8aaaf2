"""The web front: the workflows in a browser."""
