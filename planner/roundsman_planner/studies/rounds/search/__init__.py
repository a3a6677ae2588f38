"""Chooses visit days and routes together, in a model of the rules that is simple enough to search fast.

Ruin and recreate under annealing, after Christiaens and Vanden Berghe's string removals (2020), widened to
visit patterns and tips. PyVRP cannot tie a bin's days together, so the inner loops are compiled by Numba.
"""
