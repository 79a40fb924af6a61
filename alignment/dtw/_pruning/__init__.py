"""Pruning: a fast, approximate pass rules out most cells before the exact recurrence runs.

What is minimised
-----------------
Textbook DTW: the least C(p) = sum over the cells (i, j) of p of d(x_i, y_j), among the paths p of
classic steps from corner to corner. d is the Euclidean distance or its square. The cosine distance
is half the squared distance of unit vectors.

Why the result is exact
-----------------------
1. `quantize` rounds the frames to 16 bits and measures e, the most by which that changes any
   Euclidean distance. A path has fewer than L = n + m cells, so its coarse cost C~ obeys::

       C~(p) <= g(C(p))      g(c) = c + e L                    for Euclidean distances
                             g(c) = (sqrt(c) + e sqrt(L))^2    for squared ones (Minkowski)

   A factor of 1 + (L + 8) 2^-23 on g covers the sums in single precision.
2. `coarse_pass` accumulates C~, and `bounds` finds, for any U, a region R(U) that holds every
   path with C~(p) <= g(U). By 1 it holds every path with C(p) <= U.
3. `exact` guesses U a little above the least coarse cost and solves R(U) in double precision. If
   the path found costs at most U, so does every best path, and so all of them lie in R(U): path
   and cost are those of the whole matrix to the last bit, ties included. If it costs more, that
   cost is a true upper bound, and one more solve with it as U settles the matter.

The coarse pass heeds the keys only through the region, so it may allow more paths than the exact
pass does. That can cost the second solve, but never a path.

Memory and threads
------------------
The strips, windows and anti-diagonals are those that `alignment.dtw._kernels` draws. Here the
lanes are always the rows of a strip, so a panel holds 16 rows of x, two 16-bit channels to a lane.
Every total is kept, in single precision and by anti-diagonals, in the place of the costs::

    (0, 0) +-------------------+
           |  upper half  -->  |    thread 1 accumulates from the start
           +-------------------+    the best crossing of this line is the least coarse cost
           |  <--  lower half  |    thread 2 accumulates from the end, on reversed clips
           +-------------------+ (n - 1, m - 1)

The halves write nothing in common, and are joined after each section. The caller does the second
half itself if the other thread has not begun it by then.
"""
