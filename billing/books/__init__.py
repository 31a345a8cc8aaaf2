"""The user's folder, turned into typed frames and a list of problems."""
