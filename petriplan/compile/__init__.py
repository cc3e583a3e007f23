"""A net in whole numbers, and what its structure allows."""
