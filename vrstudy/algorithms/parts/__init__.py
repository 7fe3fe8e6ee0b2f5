"""What the DEAP algorithms are made of: individuals, operators, loops and their bookkeeping."""
