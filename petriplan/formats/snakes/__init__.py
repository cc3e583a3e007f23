"""Exchange with SNAKES. It only ever gets black tokens from us: no file, and no text that it would evaluate."""
