"""The renderers of a version's files."""
