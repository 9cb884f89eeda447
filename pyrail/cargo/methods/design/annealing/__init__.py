"""Simulated annealing by ruin and recreate. It builds the trains that are worth a look."""
