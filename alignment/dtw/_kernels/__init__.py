"""The exact DTW recurrence, compiled.

What is minimised
-----------------
With local costs c(i, j), and steps s that each span (rows_s, columns_s), pay the cells (a, b)
behind their end with weights w, and add a penalty::

    D(i, j) = min over s of  D(i - rows_s, j - columns_s) + penalty_s + sum of w c(i - a, j - b)

D is infinite outside the region. A path may also begin, and end, on the matrix's edges at the
prices of `Ends`. For classic steps this is D(i, j) = c(i, j) + min(D(i-1, j-1), D(i-1, j),
D(i, j-1)). The code calls D the "totals", and the step that attains the minimum the "choice".
`alignment.dtw._pruning` first narrows the region, where that pays.

Memory layout
-------------
A vector has LANES = 16 numbers, and a *strip* has as many rows. Of each strip only a *window*
of columns is stored: those of the region in this strip and the next, and padding that holds
infinity, so that no inner loop tests an edge::

               lows[s]                 lows[s] + widths[s]
               v                       v
    strip s    ~~~#########~~~~~~~~~~~~          # a cell of the region
               ~~~~~###########~~~~~~~~          ~ padding
    strip s+1       ~~~###########~~~~~~~~~
                    ~~~~~~#############~~~~

========  =====================================================================================
costs     A *slot* holds one strip's window, row by row. There are two, or five with two threads.
totals    A ring of the last few rows: as many as a step looks back, and two more.
choices   A byte for each cell of each window. Only these grow with the area; past 128 MB they are
          kept a *section* of strips at a time, and earlier sections are swept again.
panels    The second clip's features as (m / 16, d, 16): one load gives a channel of 16 columns,
          so a vector of costs is d subtractions and multiply-adds.
========  =====================================================================================

A strip is swept in one of two ways. In general the lanes are 16 columns of one row, and the
horizontal step, which depends on its left neighbour, is relaxed until nothing changes. With
classic steps and no key or free end in the strip, lane r is row r and runs r columns behind
lane 0. A vector is then an *anti-diagonal*, whose cells do not depend on each other::

    lane 0    . . . p q X          X  the vector that is being computed
    lane 1    . . p q X .          q  the one before: X's left and, one lane up, upper neighbour
    lane 2    . p q X . .          p  the one before that: one lane up, X's diagonal neighbour
    lane 3    p q X . . .

Its choices are stored in that *skewed* order too, 16 bytes at once.

Two threads
-----------
Costs take most of the time and do not depend on totals, so a second thread computes those of the
odd strips ahead, into three shared slots. There is no lock. The threads share a `status` array,
each entry of which has one writer, who stores with release order for a reader that acquires::

    status[0]       by the sweep:  the strip that it has reached
    status[slot]    by the helper: the strip whose costs are complete in this shared slot

    sweep, at strip s                       helper, for each odd strip s
      status[0] = s                           spin until status[0] > s - 5
      if status[slot of s] == s:              if status[0] < s:
          use that slot                           fill the slot of s
      else: fill a slot of its own                status[slot of s] = s

The helper's wait is for strip s - 6, which had the slot before, and whose costs the steps of strip
s - 5 still pay. The sweep never waits, and the helper gives up if the sweep stands still. A cost
has the same bits whoever computes it, so the timing of the threads cannot change a result.
"""
