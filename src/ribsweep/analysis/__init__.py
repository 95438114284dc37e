"""What is done with the models and their results: derivatives, searches, fits and pictures."""
