"""The animator's clips on disk."""
