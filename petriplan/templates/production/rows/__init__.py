"""From the sheets to a plant. Every faulty row is reported, with its file, sheet and column."""
