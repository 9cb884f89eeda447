"""Simulated annealing between solves. It builds the candidate trains that are worth a look."""
