"""`refined`: the paper's recursion, with samples and fits that tune themselves."""
