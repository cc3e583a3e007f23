"""Nets and results in a relational database."""
