"""The service behind `petriplan serve`, and the planning board that it serves."""
