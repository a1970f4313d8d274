"""Path orders in the library's terms, and their files."""
