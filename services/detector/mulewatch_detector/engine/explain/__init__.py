"""Step three: a sentence for each fact, from its figures and its payments alone."""
