"""Sorts a run's designs into families, which are groups of similar good designs.

Start reading at `labels.py`. The files of this folder use these words:

- A design's *lag* is how far it lies behind the front, as a share of the front's extent.
- A *backup* is a family behind the front, in a basin (a local optimum) of its own.
- A *stray* is a design that belongs to no family. It lies behind the front, or has a penalty.
- A *ridge* is a region of bad designs between two groups of good ones.
- The *record* holds all the designs that the run evaluated, if it kept them.
"""
