"""The costs and the recurrence of `alignment.dtw._kernels` in plain NumPy, for small problems.

Sums are taken in the kernels' order and ties are broken as there, so paths agree unless rounding
decides between them. `alignment.dtw.backends` chooses between the two.
"""
