"""From an export as it comes to sheets that have our own tables and columns."""
