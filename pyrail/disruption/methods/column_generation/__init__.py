"""A bound on the problem without platforms, by column and cut generation over train paths.

Where an order variable of the models is a half, both trains go first, so conflicts cost their
linear relaxation almost nothing. Here each train is a mix of whole paths through time, and the
same rules are inequalities on who is where in which minute. That relaxation is nearly exact.
"""
