"""Reconfigurable transfer lines, after chapter 4 of Malyutin (2016)."""
